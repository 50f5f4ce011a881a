#version 450
// Makes a tube around a torus knot from the vertex index alone: two triangles for each cell of a grid.

layout(constant_id = 0) const int rings = 1;
layout(constant_id = 1) const int sides = 1;
layout(constant_id = 2) const float aspect = 1;

layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec3 color;

const float turn = 6.2831853;
const ivec2 corners[6] = {{0, 0}, {0, 1}, {1, 0}, {1, 0}, {0, 1}, {1, 1}};

vec3 knot(float angle)
{
    vec3 point = vec3((2 + cos(5 * angle)) * vec2(cos(2 * angle), sin(2 * angle)), sin(5 * angle));
    return mat3(1, 0, 0, 0, 0.72, -0.69, 0, 0.69, 0.72) * point;
}

void main()
{
    int cell = gl_VertexIndex / 6;
    ivec2 grid = (ivec2(cell / sides, cell % sides) + corners[gl_VertexIndex % 6]) % ivec2(rings, sides);
    vec2 angles = turn * grid / vec2(rings, sides);

    vec3 center = knot(angles.x);
    vec3 along = normalize(knot(angles.x + 0.01) - center);
    vec3 across = normalize(cross(along, center));
    normal = cos(angles.y) * across + sin(angles.y) * cross(along, across);
    position = center + 0.42 * normal + vec3(0, -0.4, 10);
    color = 0.45 + 0.4 * cos(angles.x + vec3(0, 2.1, 4.2));
    gl_Position = vec4(3.1 * position.xy / vec2(aspect, 1), position.z - 1, position.z);
}
