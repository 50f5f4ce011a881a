#version 450
// Invocation i covers all but the first 8i columns with two strips. Red is the primitive, and green the invocation.
layout(points, invocations = 3) in;
layout(triangle_strip, max_vertices = 8) out;
in gl_PerVertex {
    vec4 gl_Position;
    float gl_PointSize;
    float gl_ClipDistance[1];
} gl_in[];
layout(location = 0) out vec4 smooth_color;
layout(location = 1) noperspective out vec4 linear_color;
layout(location = 2) flat out vec4 flat_color;

void main()
{
    for (int corner = 0; corner < 8; corner++) {
        float x = corner % 2 == 0 ? gl_in[0].gl_Position.x + float(gl_InvocationID) / 16 : 1;
        gl_Position = vec4(x, float(corner / 4 + corner / 2 % 2 - 1), 0, 1);
        gl_PrimitiveID = gl_PrimitiveIDIn;
        smooth_color = linear_color = flat_color = vec4(gl_PrimitiveIDIn, gl_InvocationID, 0, 1);
        EmitVertex();
        if (corner == 3)
            EndPrimitive();
    }
}
