#version 450
layout(constant_id = 0) const float scale = 1.0;
layout(location = 0) out vec4 color;

void main()
{
    color = vec4(1.0, 2.0, 3.0, 4.0) * scale;
}
