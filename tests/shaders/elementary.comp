#version 450
// Applies function number gl_WorkGroupID.y to its row of values, in place.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Values { float values[]; };

float apply(uint function, float x)
{
    switch (function) {
    case 0: return sin(x);
    case 1: return cos(x);
    case 2: return tan(x);
    case 3: return asin(x);
    case 4: return acos(x);
    case 5: return atan(x);
    case 6: return atan(x, -0.75);
    case 7: return sinh(x);
    case 8: return cosh(x);
    case 9: return tanh(x);
    case 10: return asinh(x);
    case 11: return acosh(x);
    case 12: return atanh(x);
    case 13: return exp(x);
    case 14: return exp2(x);
    case 15: return log(x);
    case 16: return log2(x);
    default: return pow(x, 2.2);
    }
}

void main()
{
    uint i = gl_WorkGroupID.y * gl_NumWorkGroups.x * 64 + gl_GlobalInvocationID.x;
    values[i] = apply(gl_WorkGroupID.y, values[i]);
}
