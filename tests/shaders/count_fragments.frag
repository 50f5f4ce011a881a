#version 450
// Adds to a counter, and writes what it was before.
layout(binding = 0) buffer Counter {
    uint counter;
};
layout(push_constant) uniform Constants {
    uint increment;
};
layout(location = 0) out uint before;

void main()
{
    before = atomicAdd(counter, increment);
}
