#version 450
layout(binding = 0) uniform sampler2D sources[2];
layout(location = 0) out vec4 color;

void main()
{
    color = texelFetch(sources[0], ivec2(0), 0) + texelFetch(sources[1], ivec2(0), 0);
}
