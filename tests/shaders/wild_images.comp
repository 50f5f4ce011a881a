#version 450
// Reads and writes the texel at `places[i]`: x, y, layer and level.
layout(local_size_x = 8) in;
layout(binding = 0) buffer Probes {
    ivec4 places[256];
    vec4 results[];
};
layout(binding = 1) uniform sampler2DArray sampled;
layout(binding = 2, r32f) uniform image2DArray storage;

void main()
{
    ivec4 place = places[gl_GlobalInvocationID.x];
    vec4 as_floats = intBitsToFloat(place); // NaN, infinite and huge
    results[gl_GlobalInvocationID.x] =
        vec4(texelFetch(sampled, place.xyz, place.w).x, imageLoad(storage, place.xyz).x,
             textureLod(sampled, vec3(place), float(place.w)).x, textureLod(sampled, as_floats.xyz, as_floats.w).x);
    imageStore(storage, place.xyz, vec4(1.0));
}
