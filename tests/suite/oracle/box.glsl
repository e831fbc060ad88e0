#version 450
// An opaque box on a target of 16x8 cells. The first instance holds its edges, in cells, and its shade.

#ifdef VERTEX
layout(location = 0) flat out float shade;

void main() {
    int corner = gl_VertexIndex > 2 ? gl_VertexIndex - 2 : gl_VertexIndex;
    vec2 cell = vec2((gl_InstanceIndex >> (5 * (corner & 1))) & 31, (gl_InstanceIndex >> (10 + 5 * (corner >> 1))) & 31);
    gl_Position = vec4(cell / vec2(8.0, 4.0) - 1.0, 0.0, 1.0);
    shade = float(gl_InstanceIndex >> 20) / 255.0;
}
#else
layout(location = 0) flat in float shade;
layout(location = 0) out vec4 color;

void main() {
    color = vec4(shade, 0.5, 0.25, 1.0);
}
#endif
