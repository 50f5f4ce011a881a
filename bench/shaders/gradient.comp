#version 450

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0, rgba8) uniform writeonly image2D target;

void main()
{
    vec2 place = vec2(gl_GlobalInvocationID.xy) / vec2(imageSize(target));
    imageStore(target, ivec2(gl_GlobalInvocationID.xy), vec4(place, 0, 1));
}
