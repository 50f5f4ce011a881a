#version 450
#extension GL_GOOGLE_include_directive : require
#include "endless.glsl"
layout(local_size_x = 32) in;
layout(binding = 1) buffer Result {
    uint result;
};

void main()
{
    result = count_for_ever();
}
