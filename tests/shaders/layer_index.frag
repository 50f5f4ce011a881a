#version 450
layout(location = 0) out uint value;

void main()
{
    value = 100 + gl_Layer;
}
