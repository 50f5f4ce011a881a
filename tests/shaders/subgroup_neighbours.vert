#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require
// Notes, for each vertex, which others share its subgroup.
layout(binding = 0) writeonly buffer Sums { int sums[]; };

void main()
{
    sums[gl_VertexIndex] = subgroupAdd(gl_VertexIndex);
    gl_Position = vec4(0, 0, 0, 1);
    gl_PointSize = 1;
}
