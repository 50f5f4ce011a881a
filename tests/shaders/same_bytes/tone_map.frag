#version 450
layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS samples;
layout(location = 0) out vec4 result;

void main()
{
    vec4 light = subpassLoad(samples, gl_SampleID) + gl_SamplePosition.xyxy * 0.1;
    result = 1.0 - exp(-2.0 * light);
}
