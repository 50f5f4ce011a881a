#version 450

layout(local_size_x = 64) in;
layout(binding = 0) buffer Matrix { float elements[]; };

// The benchmark replaces this word, which makes each module distinct.
const uint number = 0x7e55e7a;

void main()
{
    uint index = (number + gl_WorkGroupID.x) * 64 + gl_LocalInvocationIndex;
    uint value = uint(elements[index]) + index;
    for (uint i = 0; i < (gl_LocalInvocationIndex & 7); i++)
        value = value * 31 + (value >> 3 ^ number);
    elements[index] = float(value % 7);
}
