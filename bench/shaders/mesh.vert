#version 450

layout(push_constant) uniform Constants { vec2 turn; };
layout(location = 0) in vec3 model_position;
layout(location = 1) in vec3 model_normal;
layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec3 albedo;

void main()
{
    mat3 tilt = mat3(1, 0, 0, 0, turn.x, turn.y, 0, -turn.y, turn.x);
    position = tilt * model_position + vec3(0, 0, 4);
    normal = tilt * model_normal;
    albedo = 0.6 + 0.35 * model_normal;
    // The ball is stretched to an ellipse over half the picture.
    gl_Position = vec4(3.06 * position.xy, 1.1 * position.z - 1.1, position.z);
}
