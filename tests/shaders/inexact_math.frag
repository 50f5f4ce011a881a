#version 450
// Operations whose last bits the specification leaves to the driver, and a denormal.
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main()
{
    color = vec4(uv.x * 1e-38, uv.x / (uv.y + 0.1), inversesqrt(uv.x + uv.y), pow(uv.x + 0.5, 7.0 * uv.y));
}
