#version 450
layout(binding = 0) buffer Angles { float angles[]; };

void main()
{
    angles[0] = radians(angles[0]);
    angles[1] = degrees(angles[1]);
}
