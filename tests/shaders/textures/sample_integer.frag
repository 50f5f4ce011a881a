#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER usampler2D
#define AXES xy
#define POINT r.point.xy
#define SHIFT ivec2(-7, 5)
#define GATHERED POINT, 1
#define FOUR_OFFSETS
#include "sample.glsl"
