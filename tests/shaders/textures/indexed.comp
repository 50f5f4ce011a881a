#version 450
#extension GL_EXT_nonuniform_qualifier : require
layout(local_size_x = 16) in;
layout(constant_id = 0) const uint period = 3;
layout(binding = 0) uniform texture2D images[4];
layout(binding = 1) uniform sampler samplers[2];
layout(binding = 2) writeonly buffer Seen { vec4 seen[]; };

void main()
{
    uint i = gl_GlobalInvocationID.x;
    seen[i] = textureLod(nonuniformEXT(sampler2D(images[nonuniformEXT(i % period)], samplers[nonuniformEXT(i % 2)])), vec2(2), 0);
}
