#version 450
// Each group fills part of a column, and reads back what it stored.
layout(local_size_x = 1, local_size_y = 8) in;
layout(binding = 0, rgba8) coherent uniform image2D target;

void main()
{
    ivec2 at = ivec2(gl_GlobalInvocationID);
    imageStore(target, at, vec4(0.25));
    imageStore(target, at, imageLoad(target, at) + 0.25);
}
