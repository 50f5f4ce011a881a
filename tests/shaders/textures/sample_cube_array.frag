#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER samplerCubeArray
#define AXES xyz
#define POINT r.point
#define GATHERED POINT, 1
#include "sample.glsl"
