
// Draws a picture with WebGL 2. A picture is an object with these members:
//   camera    three rows of [x, y, z, offset], which map a point to pixels right, down and away
//   depth     how many pixels the view reaches towards and away from the viewer
//   cut       a plane, as [x, y, z, offset]; points on its positive side are left out
//   backdrop  meshes of which only the far side is drawn, each as {corners, colour}
//   solids    meshes that are drawn whole
//   balls     sets of {points, colours, radius}; the radius is in pixels, and an alpha of 0 hides a ball
//   lit       1 to light the picture, as in 3D; or 0
//   shadow    the radius of the ambient occlusion, in pixels

const LIGHT = [-0.42, -0.66, -0.62]; // the direction to the light, in the camera's axes
const SHADOW_TAPS = Array.from({ length: 6 }, (_, k) => [Math.cos(k * 2.4), Math.sin(k * 2.4)].map(part => part * (k + 2) / 7));

const GL_PRELUDE = `#version 300 es
precision highp float;
uniform vec4 camera[3], cut;
uniform vec3 size; // pixels across, down, and of depth on either side
uniform float radius, lit, shadow;
const vec3 LIGHT = vec3(${LIGHT});
vec3 inPixels(vec3 point) { return vec3(dot(camera[0], vec4(point, 1)), dot(camera[1], vec4(point, 1)), dot(camera[2], vec4(point, 1))); }
vec4 inClip(vec3 pixels) { return vec4(2. * pixels.x / size.x - 1., 1. - 2. * pixels.y / size.y, pixels.z / size.z, 1); }
`;

const GL_PROGRAMS = {
  balls: [`
    layout(location = 0) in vec3 point;
    layout(location = 1) in vec4 tint;
    out vec3 colour;
    void main() {
      bool hidden = tint.a == 0. || dot(cut, vec4(point, 1)) > 0.;
      gl_Position = hidden ? vec4(2, 2, 2, 1) : inClip(inPixels(point));
      gl_PointSize = 2. * radius;
      colour = tint.rgb;
    }`, `
    in vec3 colour;
    out vec4 pixel;
    void main() {
      vec2 across = 2. * gl_PointCoord - 1.;
      float rest = 1. - dot(across, across);
      if (rest < 0.) discard;
      float facing = max(dot(vec3(across, -sqrt(rest)), LIGHT), 0.);
      pixel = vec4(mix(colour, colour * (0.55 + 0.55 * facing) + 0.22 * pow(facing, 24.), lit), 1);
      gl_FragDepth = gl_FragCoord.z - 0.5 * radius * sqrt(rest) / size.z;
    }`],
  mesh: [`
    layout(location = 0) in vec3 point;
    out vec3 pixels;
    out float pastCut;
    void main() {
      gl_Position = inClip(pixels = inPixels(point));
      pastCut = dot(cut, vec4(point, 1));
    }`, `
    uniform vec3 colour;
    in vec3 pixels;
    in float pastCut;
    out vec4 pixel;
    void main() {
      vec3 normal = normalize(cross(dFdx(pixels), dFdy(pixels)));
      if (pastCut > 0.) discard;
      pixel = vec4(colour * (0.78 + 0.24 * dot(normal.z > 0. ? -normal : normal, LIGHT)), 1);
    }`],
  // Screen-space ambient occlusion. A pixel is darkened if it lies deeper than the mean of two opposite
  // neighbours, so a plane at any slant is not. Neighbours that are far in front of it do not count.
  shade: [`
    void main() { gl_Position = vec4(4 * (gl_VertexID & 1) - 1, 2 * (gl_VertexID & 2) - 1, 0, 1); }`, `
    uniform highp sampler2D colours, depths;
    out vec4 pixel;
    const vec2 TAPS[] = vec2[](${SHADOW_TAPS.map(tap => `vec2(${tap})`)});
    float depthAt(vec2 offset) { return 2. * size.z * texture(depths, (gl_FragCoord.xy + offset) / size.xy).r; }
    void main() {
      float depth = depthAt(vec2(0)), hollow = 0.;
      for (int k = 0; k < TAPS.length() && lit > 0. && depth < 2. * size.z; k++) {
        vec2 offset = round(shadow * TAPS[k]);
        float deeper = (depth - (depthAt(offset) + depthAt(-offset)) / 2.) / shadow;
        hollow += max(min(deeper - 0.1, 2. - deeper), 0.);
      }
      pixel = vec4(texture(colours, gl_FragCoord.xy / size.xy).rgb * (1. - 0.1 * hollow), 1);
    }`],
};

function linkProgram(gl, sources) {
  const program = gl.createProgram();
  [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, k) => {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, GL_PRELUDE + sources[k]);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  return gl.getProgramParameter(program, gl.LINK_STATUS) ? program : null;
}

// Colours go to texture unit 0, and depths to 1.
function makeTarget(gl, width, height) {
  const target = gl.createFramebuffer();
  gl.bindFramebuffer(gl.FRAMEBUFFER, target);
  [[gl.RGBA8, gl.COLOR_ATTACHMENT0], [gl.DEPTH_COMPONENT24, gl.DEPTH_ATTACHMENT]].forEach(([format, attachment], unit) => {
    const texture = gl.createTexture();
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T]) gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
  });
  return gl.checkFramebufferStatus(gl.FRAMEBUFFER) === gl.FRAMEBUFFER_COMPLETE ? target : null;
}

// Returns a function that draws a picture and returns its canvas, or null once the context is lost.
// Returns null itself if the browser has no WebGL 2.
function makePainter(width, height) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const gl = canvas.getContext("webgl2", { antialias: false, depth: false });
  if (!gl) return null;
  const programs = Object.fromEntries(Object.entries(GL_PROGRAMS).map(([name, sources]) => [name, linkProgram(gl, sources)]));
  const target = makeTarget(gl, width, height);
  if (!target || Object.values(programs).includes(null)) return null;
  let buffers = new Map(), used;

  // An array is uploaded once, and stays on the GPU until a picture no longer uses it.
  function bindArray(location, array, ...format) {
    const buffer = used.get(array) ?? buffers.get(array) ?? gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    if (!used.has(array) && !buffers.has(array)) gl.bufferData(gl.ARRAY_BUFFER, array, gl.STATIC_DRAW);
    used.set(array, buffer);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, ...format, 0, 0);
  }

  function use(program, picture) {
    const place = name => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    for (const location of [0, 1]) gl.disableVertexAttribArray(location);
    gl.uniform4fv(place("camera"), picture.camera.flat());
    gl.uniform4fv(place("cut"), picture.cut);
    gl.uniform3f(place("size"), width, height, picture.depth);
    gl.uniform1f(place("lit"), picture.lit);
    gl.uniform1f(place("shadow"), picture.shadow);
    return place;
  }

  return picture => {
    used = new Map();
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    gl.enable(gl.DEPTH_TEST);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    let place = use(programs.mesh, picture);
    for (const [meshes, test] of [[picture.backdrop, gl.ALWAYS], [picture.backdrop, gl.GREATER], [picture.solids, gl.LEQUAL]])
      for (const { corners, colour } of meshes) {
        gl.depthFunc(test);
        gl.uniform3fv(place("colour"), colour.map(channel => channel / 255));
        bindArray(0, corners, 3, gl.FLOAT, false);
        gl.drawArrays(gl.TRIANGLES, 0, corners.length / 3);
      }
    gl.depthFunc(gl.LESS);
    place = use(programs.balls, picture);
    for (const { points, colours, radius } of picture.balls) {
      gl.uniform1f(place("radius"), radius);
      bindArray(0, points, 3, gl.FLOAT, false);
      bindArray(1, colours, 4, gl.UNSIGNED_BYTE, true);
      gl.drawArrays(gl.POINTS, 0, points.length / 3);
    }
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.disable(gl.DEPTH_TEST);
    gl.uniform1i(use(programs.shade, picture)("depths"), 1);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    for (const [array, buffer] of buffers) if (!used.has(array)) gl.deleteBuffer(buffer);
    buffers = used;
    return gl.isContextLost() ? null : canvas;
  };
}
