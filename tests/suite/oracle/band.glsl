#version 450
// A band across the target. TEXTURE and INPUT add what it reads.

layout(push_constant) uniform Band { float shade; };

#ifdef VERTEX
void main() {
    float top = shade * 0.4 - 1.0;
    gl_Position = vec4((gl_VertexIndex & 1) * 2.0 - 1.0, top + (gl_VertexIndex >> 1) * 0.8, 0.3 + shade * 0.15, 1.0);
}
#else
#if defined(TEXTURE)
#extension GL_EXT_samplerless_texture_functions : require
layout(binding = 0) uniform texture2DArray source;
#define READ texelFetch(source, ivec3(63 - int(gl_FragCoord.x), gl_FragCoord.y, 0), 0).rgb
#elif defined(INPUT)
layout(binding = 1, input_attachment_index = 0) uniform subpassInput source;
#define READ subpassLoad(source).gbr
#else
#define READ vec3(0.9, 0.2 * shade, 0.4)
#endif

layout(location = 0) out vec4 color;

void main() {
    color = vec4(READ, 0.5);
}
#endif
