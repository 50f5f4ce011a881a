#version 450
layout(triangles) in;
layout(triangle_strip, max_vertices = 4) out;
layout(location = 0) in vec4 colors[];
layout(location = 0) out vec4 color;

void main()
{
    for (int i = 0; i < 3 + gl_PrimitiveIDIn % 2; i++) {
        gl_Position = mix(gl_in[i % 3].gl_Position, gl_in[(i + 1) % 3].gl_Position, 0.1 + 0.2 * i);
        color = colors[i % 3].wzyx;
        EmitVertex();
    }
}
