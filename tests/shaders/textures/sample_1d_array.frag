#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER sampler1DArray
#define AXES x
#define POINT r.point.xw
#define SHIFT -7
#include "sample.glsl"
