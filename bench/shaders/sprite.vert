#version 450

layout(push_constant) uniform Constants { vec2 center, radius; vec4 tint; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec4 color;

void main()
{
    color = tint * normal.z;
    gl_Position = vec4(center + radius * position.xy, 0, 1);
}
