#version 450
layout(local_size_x = 1) in;
layout(binding = 0) buffer Values {
    float given[4], copied[4], computed[4], either[2];
};

void main()
{
    float held[4] = given;
    for (uint i = 0u; i < 4u * gl_NumWorkGroups.x; i++) {
        copied[i] = i % 2u == 0u ? held[i] : given[i];
        computed[i] = held[i] * given[3u - i];
    }
    for (uint i = 0u; i < 2u * gl_NumWorkGroups.x; i++)
        either[i] = i == 0u ? given[1] : sqrt(-float(i));
}
