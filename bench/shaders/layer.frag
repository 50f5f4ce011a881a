#version 450

layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 coordinates;
layout(location = 0) out vec4 result;

void main()
{
    result = texture(pattern, coordinates);
}
