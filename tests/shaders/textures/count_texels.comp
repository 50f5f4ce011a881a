#version 450
// Invocation i adds to texel i % 8 of an image and of a buffer, which are narrower than that.
layout(local_size_x = 64) in;
layout(binding = 0, r32ui) uniform uimage2D image;
layout(binding = 1, r32ui) uniform uimageBuffer texels;
layout(binding = 2) uniform usamplerBuffer steps;

void main()
{
    int i = int(gl_GlobalInvocationID.x % 8);
    imageAtomicAdd(image, ivec2(i, 0), texelFetch(steps, i).x);
    imageAtomicAdd(texels, i, uint(imageSize(texels)));
}
