#version 450
// glslang: --target-env vulkan1.2
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require
layout(local_size_x = 16) in;

layout(buffer_reference) buffer Node;
layout(buffer_reference, std430) buffer Node { layout(row_major) mat2 turn; Node next; };
layout(binding = 0) buffer Walks { Node starts[16]; vec2 ends[16]; };

void main()
{
    vec2 place = vec2(1, 0);
    for (Node node = starts[gl_LocalInvocationIndex]; uvec2(node) != uvec2(0); node = node.next)
        place = node.turn * place;
    ends[gl_LocalInvocationIndex] = place;
}
