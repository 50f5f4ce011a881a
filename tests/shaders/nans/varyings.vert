#version 450
layout(push_constant) uniform Constants {
    vec4 given;
};
layout(location = 0) flat out vec2 flat_values;
layout(location = 1) out vec2 smooth_values;

void main()
{
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
    flat_values = vec2(given.y, given.y * given.w);
    smooth_values = vec2(given[gl_VertexIndex], given[3 - gl_VertexIndex]);
}
