#version 450
// A prefix sum in shared memory, and a histogram by both kinds of atomics.
layout(local_size_x_id = 0, local_size_y_id = 1) in;
layout(binding = 0) buffer Data { uint histogram[8]; uint values[]; };

const uint size = gl_WorkGroupSize.x * gl_WorkGroupSize.y;
shared uint sums[size], counts[9]; // glslang 12 would give an array of 8 the stride of `histogram`

void main()
{
    uint i = gl_LocalInvocationID.y * gl_WorkGroupSize.x + gl_LocalInvocationID.x;
    uint place = gl_WorkGroupID.x * size + gl_LocalInvocationIndex, own = values[place];
    for (uint bin = i; bin < 8; bin += size)
        counts[bin] = 0;
    sums[i] = own;
    barrier();
    atomicAdd(counts[own % 8], 1);
    for (uint step = 1; step < size; step *= 2) {
        uint below = i >= step ? sums[i - step] : 0;
        barrier();
        sums[i] += below;
        barrier();
    }
    for (uint bin = i; bin < 8; bin += size)
        atomicAdd(histogram[bin], counts[bin]);
    values[place] = sums[i] - own;
}
