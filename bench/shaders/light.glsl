vec4 light(vec3 albedo, vec3 normal, vec3 position)
{
    vec3 n = normalize(normal), l = normalize(vec3(-2, -3, 0) - position);
    float specular = pow(max(dot(n, normalize(l - normalize(position))), 0), 32);
    return vec4(albedo * (0.15 + max(dot(n, l), 0)) + 0.5 * specular, 1);
}
