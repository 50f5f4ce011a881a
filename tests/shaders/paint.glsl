// The push constants of gpu_paint, with a colour of type COLOR.
layout(push_constant) uniform Paint {
    COLOR color;
    vec2 corners[3];
    float depth;
} paint;
