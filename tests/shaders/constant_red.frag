#version 450
// Each value of `number` makes another pipeline.
layout(constant_id = 0) const uint number = 0;
layout(location = 0) out vec4 color;

void main()
{
    color = vec4(float(number), 0.0, 0.0, 1.0);
}
