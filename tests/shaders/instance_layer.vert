#version 450
#extension GL_ARB_shader_viewport_layer_array : require
// Covers the viewport of the layer that has the instance's number.

void main()
{
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
    gl_Layer = gl_InstanceIndex;
}
