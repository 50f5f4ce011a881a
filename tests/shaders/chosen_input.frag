#version 450
#extension GL_EXT_nonuniform_qualifier : require
layout(input_attachment_index = 0, binding = 0) uniform subpassInput inputs[];
layout(push_constant) uniform Choice {
    uint element;
};
layout(location = 0) out vec4 color;

void main()
{
    color = subpassLoad(inputs[element]);
}
