#version 450
layout(location = 0) in vec4 color;
layout(location = 0) out vec4 result;
layout(binding = 0) uniform sampler2D picture;

void main()
{
    result = texture(picture, color.xy * 3.0 - 1.0) * 0.7 + textureGather(picture, color.zw, 1) * 0.2 + fwidth(color);
}
