#version 450

layout(location = 0) in vec2 place;
layout(location = 0) out vec4 result;

float distance_to_scene(vec3 point)
{
    float ball = length(point) - 1 + 0.08 * sin(5 * point.x) * cos(5 * point.y);
    float ground = 1 - point.y + 0.1 * sin(2 * point.x) * cos(2 * point.z);
    return min(ball, ground);
}

void main()
{
    vec3 eye = vec3(0, 0, -3), ray = normalize(vec3(place.x * 1.78, place.y, 1.6));
    float travelled = 0;
    for (int i = 0; i < 24; i++) {
        float gap = distance_to_scene(eye + travelled * ray);
        travelled += gap;
        if (gap < 0.002 || travelled > 20)
            break;
    }
    vec3 point = eye + travelled * ray;
    float lit = clamp(distance_to_scene(point + vec3(-0.05, -0.07, -0.05)) * 10, 0, 1);
    result = vec4(mix(vec3(0.9, 0.6, 0.3) * (0.1 + lit), vec3(0.5, 0.7, 0.9), min(travelled / 12, 1)), 1);
}
