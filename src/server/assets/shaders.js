// The programs that run on the graphics card.
//
// Each layer is first drawn as codes and shades. A code is a shape's number, from 1, times 16 plus its tone. The
// picture is then painted from the layers, with a line wherever the code or the shade changes.

export const SHAPES = [
  `#version 300 es
  layout(location = 0) in vec4 point;
  layout(location = 1) in mat4x3 matrix;
  layout(location = 5) in float copy;
  uniform mat4 view;
  out vec3 place;
  flat out vec3 code;
  void main() {
    place = matrix * vec4(point.xyz, 1.0);
    uint number = uint(point.w + copy);
    code = vec3(number & 255u, (number >> 8) & 255u, number >> 16) / 255.0;
    gl_Position = view * vec4(place, 1.0);
  }`,
  `#version 300 es
  precision highp float;
  in vec3 place;
  flat in vec3 code;
  uniform vec4 planes[7];
  uniform int planeCount;
  out vec4 colour;
  void main() {
    vec3 normal = normalize(cross(dFdx(place), dFdy(place)));
    for (int at = 0; at < planeCount; at++) if (dot(planes[at], vec4(place, 1.0)) > 0.0) discard;
    colour = vec4(code, 0.5 + 0.5 * dot(normal, vec3(-0.22, -0.5, 0.838)));
  }`,
];

export const PICTURE = [
  `#version 300 es
  void main() {
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
  }`,
  `#version 300 es
  precision highp float;
  uniform highp sampler2D rest, marked, ghosts, restDepth, markedDepth, ghostsDepth;
  uniform vec4 tones[16];
  uniform float restOpacity;
  uniform ivec3 isDrawn;
  out vec4 colour;

  // A layer's colour and its tone's opacity; and how much of a line is there.
  vec4 paint(highp sampler2D layer, out float line) {
    ivec2 at = ivec2(gl_FragCoord.xy);
    ivec2 last = textureSize(layer, 0) - 1;
    vec4 own = texelFetch(layer, at, 0);
    vec4 right = texelFetch(layer, min(at + ivec2(1, 0), last), 0);
    vec4 above = texelFetch(layer, min(at + ivec2(0, 1), last), 0);
    float bend = max(abs(own.a - right.a), abs(own.a - above.a));
    line = own.rgb != right.rgb || own.rgb != above.rgb ? 1.0 : 0.6 * smoothstep(0.06, 0.2, bend);
    vec4 seen = own.rgb != vec3(0.0) ? own : right.rgb != vec3(0.0) ? right : above;
    if (seen.rgb == vec3(0.0)) return vec4(0.0);
    vec4 tone = tones[int(seen.r * 255.0 + 0.5) & 15];
    return vec4(tone.rgb * (0.66 + 0.42 * seen.a) * (1.0 - 0.36 * line), tone.a);
  }

  float depth(highp sampler2D layer) {
    return texelFetch(layer, ivec2(gl_FragCoord.xy), 0).r;
  }

  void main() {
    float line;
    vec3 picture = vec3(0.985, 0.987, 0.99);
    if (isDrawn.x == 1) {
      vec4 layer = paint(rest, line);
      picture = mix(picture, layer.rgb, layer.a * restOpacity);
    }
    // What is marked shows through the rest, a little paler where it lies behind that.
    if (isDrawn.y == 1) {
      vec4 layer = paint(marked, line);
      bool isBehind = isDrawn.x == 1 && depth(markedDepth) > depth(restDepth) + 2e-5;
      picture = mix(picture, layer.rgb, layer.a * (isBehind ? 0.72 : 1.0));
    }
    if (isDrawn.z == 1) {
      vec4 layer = paint(ghosts, line);
      bool isBehind = isDrawn.y == 1 && depth(ghostsDepth) > depth(markedDepth) - 2e-6;
      picture = mix(picture, layer.rgb, layer.a == 0.0 ? 0.0 : mix(layer.a, 0.9, line) * (isBehind ? 0.3 : 1.0));
    }
    colour = vec4(picture, 1.0);
  }`,
];
