#version 450
// glslang: --target-env vulkan1.2
// A seed for the fuzzer, with many kinds of inputs and image instructions.
#extension GL_EXT_nonuniform_qualifier : require
layout(location = 0) in Block { centroid vec4 place; flat int index; noperspective vec2 offsets[2]; };
layout(location = 0) out vec4 color;
layout(binding = 0) uniform texture2D textures[];
layout(binding = 1) uniform sampler filtering;
layout(binding = 2) uniform samplerCubeArrayShadow shadows;
layout(binding = 3, r32ui) uniform uimage2DMS counters;
layout(binding = 4, input_attachment_index = 0) uniform subpassInput inputs[2];
layout(binding = 5) uniform Lights { mat3 turn; } lights[3];

void main()
{
    color = textureProj(nonuniformEXT(sampler2D(textures[index], filtering)), place, 1);
    color += textureGatherOffsets(sampler2D(textures[0], filtering), place.xy, ivec2[](ivec2(1), ivec2(2), ivec2(3), ivec2(4)));
    color += textureGradOffset(sampler2D(textures[1], filtering), place.xy, offsets[0], offsets[1], ivec2(1));
    color.x += texture(shadows, place, 0.5) + textureSize(shadows, 1).z + textureQueryLod(shadows, place.xyz).y;
    color.y += imageAtomicMax(counters, ivec2(place.xy), gl_SampleID, 3u);
    color += subpassLoad(inputs[nonuniformEXT(index)]) + interpolateAtOffset(offsets[index], place.zw).xyxy;
    color.xyz *= lights[nonuniformEXT(index)].turn;
    switch (index) {
    default:
        imageStore(counters, ivec2(1), 0, uvec4(color));
    case 1:
        gl_FragDepth = fwidth(color.z);
        break;
    case 2:
        discard;
    }
}
