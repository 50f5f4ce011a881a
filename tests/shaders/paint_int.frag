#version 450
#extension GL_GOOGLE_include_directive : require
#define COLOR ivec4
#include "paint_targets.glsl"
