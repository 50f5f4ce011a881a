#version 450
#extension GL_EXT_shader_explicit_arithmetic_types_int16 : require
#extension GL_EXT_shader_16bit_storage : require
layout(push_constant) uniform Constants {
    uint word;
};
layout(location = 0) out u16vec2 without_sign;
layout(location = 1) out i16vec2 with_sign;

void main()
{
    without_sign = u16vec2(word, word >> 16);
    with_sign = i16vec2(word, word >> 16);
}
