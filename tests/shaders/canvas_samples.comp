#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) uniform sampler2DMS image;
layout(binding = 1) writeonly buffer Samples { vec4 samples[]; };

void main()
{
    ivec2 size = textureSize(image), pixel = ivec2(gl_GlobalInvocationID.xy);
    for (int i = 0; i < textureSamples(image); i++)
        samples[(i * size.y + pixel.y) * size.x + pixel.x] = texelFetch(image, pixel, i);
}
