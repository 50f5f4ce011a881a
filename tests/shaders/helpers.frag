#version 450
// glslang: --target-env vulkan1.3
#extension GL_EXT_demote_to_helper_invocation : require
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;
layout(binding = 0) buffer Count { uint survivors; };

void main()
{
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    if ((pixel.x + pixel.y) % 3 == 0)
        demote;
    float area = 0;
    for (int i = 0; i < pixel.x; i++)
        area += pixel.y;
    color = vec4(dFdxFine(area), dFdyFine(area), abs(dFdxFine(float(helperInvocationEXT()))), 1);
    if (pixel.x == 5)
        discard;
    atomicAdd(survivors, 1);
}
