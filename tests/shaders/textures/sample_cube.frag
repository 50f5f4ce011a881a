#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER samplerCube
#define AXES xyz
#define POINT r.point.xyz
#define GATHERED POINT, 1
#include "sample.glsl"
