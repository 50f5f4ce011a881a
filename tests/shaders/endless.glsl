layout(binding = 0) readonly buffer Step {
    uint step_size; // 0
};

uint count_for_ever()
{
    uint total = 0;
    for (uint i = 0; i < 100; i += step_size)
        total = total * 3 + 1;
    return total;
}
