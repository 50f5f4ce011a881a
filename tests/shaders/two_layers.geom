#version 450
// Sends each triangle to layers 1 and 2.
layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 3) out;

void main()
{
    for (int i = 0; i < 3; i++) {
        gl_Position = gl_in[i].gl_Position;
        gl_Layer = gl_InvocationID + 1;
        EmitVertex();
    }
}
