#version 450
layout(local_size_x = 3, local_size_y = 2) in;
layout(binding = 0) buffer Counter {
    uint counter;
};

void main()
{
    if (gl_LocalInvocationIndex == 0)
        atomicAdd(counter, 1);
}
