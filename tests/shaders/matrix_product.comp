#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) buffer Matrices {
    float cells[]; // two square factors, then their product
};

void main()
{
    uint size = gl_NumWorkGroups.x * 8, column = gl_GlobalInvocationID.x, row = gl_GlobalInvocationID.y;
    float sum = 0.0;
    for (uint k = 0; k < size; k++)
        sum += cells[row * size + k] * cells[(size + k) * size + column];
    cells[(2 * size + row) * size + column] = sum;
}
