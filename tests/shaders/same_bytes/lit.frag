#version 450
layout(location = 0) centroid in vec4 color;
layout(location = 0) out vec4 result;

void main()
{
    vec4 c = abs(color) + 0.01;
    if (fract(c.x * 9.0) < 0.1)
        discard;
    result = vec4(c.x / (c.y + 1.0), 0.1 * inversesqrt(c.z), pow(c.w, 2.2 + c.x), dot(normalize(c), c.yzwx));
}
