#version 450

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 albedo;
layout(location = 0) out vec4 stored_albedo;
layout(location = 1) out vec4 stored_normal;
layout(location = 2) out vec4 stored_position;

void main()
{
    stored_albedo = vec4(albedo, 1);
    stored_normal = vec4(normalize(normal), 0);
    stored_position = vec4(position, 1);
}
