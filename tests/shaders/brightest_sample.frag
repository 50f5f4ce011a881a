#version 450
layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS source;
layout(push_constant) uniform Constants {
    int samples;
};
layout(location = 0) out vec4 color;

void main()
{
    color = vec4(0.0);
    for (int i = 0; i < samples; i++)
        color = max(color, subpassLoad(source, i));
}
