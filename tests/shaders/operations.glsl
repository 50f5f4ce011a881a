// Each invocation takes a row of operands and fills a row of results.
layout(local_size_x = 20) in;
layout(binding = 0) readonly buffer Operands { uvec4 operands[]; };
layout(binding = 1) writeonly buffer Results { uint results[][64]; };

uint result_count = 0;

void put(uint value) { results[gl_GlobalInvocationID.x][result_count++] = value; }
void put(int value) { put(uint(value)); }
void put(bool value) { put(uint(value)); }
void put(float value) { put(floatBitsToUint(value)); }
