#version 450
#extension GL_EXT_multiview : require
layout(push_constant) uniform Constants {
    uint base;
};
layout(location = 0) out uint value;

void main()
{
    value = base + gl_ViewIndex;
}
