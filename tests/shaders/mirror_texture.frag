#version 450
// Reads the opposite pixel, which lies in another tile.
layout(binding = 0) uniform sampler2D source;
layout(location = 0) out vec4 color;

void main()
{
    color = texelFetch(source, textureSize(source, 0) - 1 - ivec2(gl_FragCoord.xy), 0);
}
