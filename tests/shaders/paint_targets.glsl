#include "paint.glsl"
layout(location = 0) out COLOR targets[4];

void main()
{
    targets = COLOR[](paint.color, paint.color, paint.color, paint.color);
}
