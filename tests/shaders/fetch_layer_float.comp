#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER sampler2DMSArray
#define BITS floatBitsToUint
#include "fetch_layer.glsl"
