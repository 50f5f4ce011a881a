#version 450
// Samples the centre of each texel.
layout(binding = 0) uniform sampler2D image;
layout(binding = 1) writeonly buffer Seen { vec4 seen[]; };

void main()
{
    vec2 at = (vec2(gl_GlobalInvocationID.xy) + 0.5) / vec2(gl_NumWorkGroups.xy);
    seen[gl_GlobalInvocationID.y * gl_NumWorkGroups.x + gl_GlobalInvocationID.x] = textureLod(image, at, 0);
}
