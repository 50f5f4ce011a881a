#version 450
#extension GL_GOOGLE_include_directive : require
#define COLOR vec4
#include "paint_targets.glsl"
