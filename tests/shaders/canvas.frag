#version 450
// The values of enum canvas_output.
layout(push_constant) uniform Constants { uint chosen; };
layout(location = 0) in vec4 smooth_color;
layout(location = 1) noperspective in vec4 linear_color;
layout(location = 2) flat in vec4 flat_color;
layout(location = 0) out vec4 color;

void main()
{
    if (chosen == 0)
        color = flat_color;
    else if (chosen == 1)
        color = smooth_color;
    else if (chosen == 2)
        color = linear_color;
    else if (chosen == 3)
        color = vec4(gl_PointCoord, 0, 1);
    else
        color = vec4(gl_FragCoord.z, float(gl_FrontFacing), float(gl_PrimitiveID), 1);
}
