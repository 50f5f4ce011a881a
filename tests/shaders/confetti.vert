#version 450
// Overlapping triangles all over the viewport, each with a colour and a depth of its own.
layout(location = 0) out vec4 color;

float random(uint seed)
{
    seed = (seed ^ seed >> 15) * 0x2c1b3c6du + 1u;
    seed = (seed ^ seed >> 12) * 0x297a2d39u;
    return float((seed ^ seed >> 15) >> 8) / 16777216.0;
}

void main()
{
    uint triangle = uint(gl_VertexIndex) / 3u * 16u, corner = triangle + 8u + uint(gl_VertexIndex) % 3u * 2u;
    vec2 centre = vec2(random(triangle), random(triangle + 1u)) * 2.0 - 1.0;
    vec2 offset = vec2(random(corner), random(corner + 1u)) - 0.5;
    gl_Position = vec4(centre + 0.3 * offset, random(triangle + 2u), 1.0);
    color = vec4(random(triangle + 3u), random(triangle + 4u), random(corner), 0.5);
}
