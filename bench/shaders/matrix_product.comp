#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(binding = 0) readonly buffer A { float a[]; };
layout(binding = 1) readonly buffer B { float b[]; };
layout(binding = 2) writeonly buffer Product { float product[]; };

shared float a_tile[16][16], b_tile[16][16];

void main()
{
    uint size = gl_NumWorkGroups.x * 16, x = gl_LocalInvocationID.x, y = gl_LocalInvocationID.y;
    uint column = gl_GlobalInvocationID.x, row = gl_GlobalInvocationID.y;
    float sum = 0;
    for (uint first = 0; first < size; first += 16) {
        a_tile[y][x] = a[row * size + first + x];
        b_tile[y][x] = b[(first + y) * size + column];
        barrier();
        for (uint i = 0; i < 16; i++)
            sum += a_tile[y][i] * b_tile[i][x];
        barrier();
    }
    product[row * size + column] = sum;
}
