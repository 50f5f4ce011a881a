#version 450
// The 2x2 texels of `square` are the given NaNs. Each face of `cube` has its own colour.
layout(local_size_x = 4) in;
layout(binding = 0) buffer Values {
    float given[4];
    float results[][4];
};
layout(binding = 1) uniform sampler2D square;
layout(binding = 2) uniform samplerCube cube;

void main()
{
    uint i = gl_LocalInvocationIndex;
    results[i][0] = textureLod(square, vec2(i % 2, i / 2), 0).r;
    results[i][1] = textureLod(square, vec2(0.5), 0).r;
    results[i][2] = textureGrad(square, vec2(0.5), vec2(2, 0), vec2(0, 0.1)).r;
    results[i][3] = textureLod(cube, vec3(given[i]), 0).r;
}
