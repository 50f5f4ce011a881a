#version 450
layout(location = 0) flat in vec2 flat_values;
layout(location = 1) in vec2 smooth_values;
layout(location = 0) out vec4 color;

void main()
{
    color = vec4(flat_values, smooth_values.x, interpolateAtOffset(smooth_values, vec2(0.25)).y);
}
