#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER usampler2DMSArray
#define BITS uvec4
#include "fetch_layer.glsl"
