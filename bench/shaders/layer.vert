#version 450

layout(push_constant) uniform Constants { vec2 turn, centre; };
layout(location = 0) out vec2 coordinates;

void main()
{
    vec2 place = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1;
    coordinates = centre + mat2(turn.x, turn.y, -turn.y, turn.x) * (place * vec2(0.89, 0.5));
    gl_Position = vec4(place, 0, 1);
}
