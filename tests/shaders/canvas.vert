#version 450
layout(location = 0) in vec4 position;
layout(location = 1) in vec4 color;
layout(location = 2) in vec2 size_and_distance;
layout(location = 0) out vec4 smooth_color;
layout(location = 1) noperspective out vec4 linear_color;
layout(location = 2) flat out vec4 flat_color;
out gl_PerVertex {
    vec4 gl_Position;
    float gl_PointSize;
    float gl_ClipDistance[1];
};

void main()
{
    gl_Position = position;
    gl_PointSize = size_and_distance.x;
    gl_ClipDistance[0] = size_and_distance.y;
    smooth_color = linear_color = flat_color = color;
    flat_color.a += float(gl_InstanceIndex);
}
