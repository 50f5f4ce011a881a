#version 450
// Invocation i starts from given[i % 4], and computes with it in some of the places where other invocations copy it.
layout(local_size_x = 12) in;
layout(binding = 0) buffer Values {
    float given[4];
    float results[][6];
};

void main()
{
    uint i = gl_LocalInvocationIndex, steps = i / 4;
    float x = given[i % 4], other = given[3 - i % 4], held[4] = given;
    results[i][0] = held[i % 4];
    results[i][1] = x * other;
    results[i][2] = steps == 0 ? x : other + x;

    float sum = x;
    for (uint step = 0; step < steps; step++)
        sum = sum * other + given[step];
    barrier();
    results[i][3] = sum;
    results[i][4] = uintBitsToFloat(floatBitsToUint(-sum) ^ 0x80000000u * uint(steps == 0));
    held[steps] = sum;
    results[i][5] = held[i / 4 * gl_NumWorkGroups.x];
}
