#version 450

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 color;
layout(location = 0) out vec4 result;

void main()
{
    const vec3 to_light = normalize(vec3(-1, -2, -2));
    vec3 facing = normalize(normal);
    vec3 halfway = normalize(to_light - normalize(position));
    float diffuse = max(dot(facing, to_light), 0);
    float highlight = pow(max(dot(facing, halfway), 0), 60);
    result = vec4(color * color * (0.08 + diffuse) + 0.6 * highlight, 1);
}
