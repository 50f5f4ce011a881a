#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER sampler3D
#define AXES xyz
#define POINT r.point.xyz
#define SHIFT ivec3(-7, 5, 2)
#include "sample.glsl"
