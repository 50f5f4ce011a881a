#version 450
layout(local_size_x = 8) in;
layout(binding = 0, rgba8) writeonly uniform image2D target;

void main()
{
    imageStore(target, ivec2(gl_GlobalInvocationID), vec4(0, 1, 0, 1));
}
