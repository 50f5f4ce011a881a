#version 450
layout(input_attachment_index = 0, binding = 0) uniform usubpassInput source;
layout(location = 0) out uint count;

void main()
{
    count = subpassLoad(source).r + 1;
}
