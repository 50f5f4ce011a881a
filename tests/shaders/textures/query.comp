#version 450
layout(binding = 0) uniform samplerCubeArray cubes;
layout(binding = 1) uniform sampler3D volume;
layout(binding = 2) uniform sampler2DMS multisampled;
layout(binding = 3) writeonly buffer Answers { ivec4 answers[]; };

void main()
{
    answers[0] = ivec4(textureSize(cubes, 1), textureQueryLevels(cubes));
    answers[1] = ivec4(textureSize(volume, 2), textureQueryLevels(volume));
    answers[2] = ivec4(textureSize(multisampled), textureSamples(multisampled), 0);
    answers[3] = ivec4(textureLod(cubes, vec4(1), 0) * 255 + 0.5);
    answers[4] = ivec4(texelFetch(volume, ivec3(0), 3) * 255 + 0.5);
    answers[5] = ivec4(texelFetch(multisampled, ivec2(1), 3) * 255 + 0.5);
}
