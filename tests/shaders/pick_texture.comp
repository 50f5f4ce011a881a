#version 450
// Reads texel (3, 2) of the last of more textures than the checks look at one by one.
layout(binding = 0) uniform sampler2D sources[100];
layout(binding = 1) buffer Result {
    vec4 result;
};

void main()
{
    result = texelFetch(sources[98 + gl_NumWorkGroups.x], ivec2(3, 2), 0);
}
