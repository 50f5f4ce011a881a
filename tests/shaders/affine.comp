#version 450
// Each value of `factor` makes another pipeline.
layout(local_size_x = 16) in;
layout(constant_id = 0) const uint factor = 1;
layout(binding = 0) buffer Values {
    uint values[];
};

void main()
{
    values[gl_GlobalInvocationID.x] = values[gl_GlobalInvocationID.x] * factor + gl_GlobalInvocationID.x;
}
