#version 450
layout(input_attachment_index = 0, binding = 0) uniform subpassInput depth;
layout(input_attachment_index = 1, binding = 1) uniform usubpassInput stencil;
layout(location = 0) out vec2 values;

void main()
{
    values = vec2(subpassLoad(depth).r, subpassLoad(stencil).r);
}
