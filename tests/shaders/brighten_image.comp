#version 450
layout(local_size_x = 8) in;
layout(binding = 0, rgba8) uniform image2D target;

void main()
{
    ivec2 at = ivec2(gl_GlobalInvocationID);
    imageStore(target, at, imageLoad(target, at) + 0.25);
}
