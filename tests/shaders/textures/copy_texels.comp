#version 450
#extension GL_EXT_shader_image_load_formatted : require
// Reads and writes a margin of two texels around the images too, and far beyond them.
layout(local_size_x = 16) in;
layout(binding = 0) uniform readonly image2DArray source;
layout(binding = 1) uniform writeonly image2DArray target;
layout(binding = 2) writeonly buffer Seen { vec4 seen[]; };

void main()
{
    ivec3 at = ivec3(gl_GlobalInvocationID) - 2;
    uvec3 size = gl_NumWorkGroups * gl_WorkGroupSize, id = gl_GlobalInvocationID;
    vec4 texel = imageLoad(source, at);
    seen[(id.z * size.y + id.y) * size.x + id.x] = texel;
    imageStore(target, at, texel);
    imageStore(target, at + ivec3(1 << 30, 0, 0), vec4(1));
}
