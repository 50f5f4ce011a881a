#version 450
#extension GL_GOOGLE_include_directive : require
#define SAMPLER sampler2DShadow
#define AXES xy
#define POINT vec3(r.point.xy, r.reference)
#define SHIFT ivec2(-7, 5)
#define GATHERED r.point.xy, r.reference
#include "sample.glsl"
