// Each pixel does one image instruction with the operands of its own request.
// The including file defines SAMPLER, AXES, POINT and whichever of the optional macros apply.
layout(constant_id = 0) const int operation = 0;
const int IMPLICIT = 0, BIAS = 1, LOD = 2, GRADIENTS = 3, OFFSET = 4, GATHER = 5, GATHER_OFFSETS = 6, QUERY_LOD = 7;

struct Request {
    vec4 point, along_x, along_y;
    float lod, reference;
};

layout(binding = 0) uniform SAMPLER image;
layout(binding = 1) readonly buffer Requests { Request requests[]; };
layout(location = 0) out vec4 result;

#ifndef AS_RESULT
#define AS_RESULT vec4
#endif

void main()
{
    Request r = requests[int(gl_FragCoord.y) * 16 + int(gl_FragCoord.x)];
    if (operation == IMPLICIT)
        result = AS_RESULT(texture(image, POINT));
    else if (operation == BIAS)
        result = AS_RESULT(texture(image, POINT, r.lod));
    else if (operation == LOD)
        result = AS_RESULT(textureLod(image, POINT, r.lod));
    else if (operation == GRADIENTS)
        result = AS_RESULT(textureGrad(image, POINT, r.along_x.AXES, r.along_y.AXES));
#ifdef SHIFT
    else if (operation == OFFSET)
        result = AS_RESULT(textureLodOffset(image, POINT, r.lod, SHIFT));
#endif
#ifdef GATHERED
    else if (operation == GATHER)
        result = AS_RESULT(textureGather(image, GATHERED));
#endif
#ifdef FOUR_OFFSETS
    else if (operation == GATHER_OFFSETS)
        result = AS_RESULT(textureGatherOffsets(image, POINT, ivec2[](ivec2(-7, 5), ivec2(0, 1), ivec2(3, -2), ivec2(1, 0)), 1));
#endif
    else if (operation == QUERY_LOD)
        result = vec4(textureQueryLod(image, r.point.AXES), 0, 0);
}
