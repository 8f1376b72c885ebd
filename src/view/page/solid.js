// A building in 3D. All solids lie in one buffer, and a texture says how each looks.

import { make } from "./dom.js";
import { around } from "./geometry.js";
import { axesOf, fitCanvas } from "./gestures.js";
import { LOOKS, SELECTED } from "./look.js";

const VERTEX = `#version 300 es
uniform mat3 turn; uniform vec3 centre, scale; uniform highp usampler2D looks; uniform highp uint layer;
layout(location = 0) in vec4 corner;
out vec3 seen; flat out uvec4 look; flat out int shape;
void main() {
  shape = int(corner.w);
  look = texelFetch(looks, ivec2(shape & 1023, shape >> 10), 0);
  seen = (corner.xyz - centre) * turn;
  gl_Position = (look.a >> 4 & layer) == 0u ? vec4(2, 2, 2, 1) : vec4(seen * scale, 1);
  // Some renderers give an exactly upright line the wrong depth.
  gl_Position.x += gl_Position.y * 1e-3;
}`;
const FRAGMENT = `#version 300 es
precision highp float; precision highp int;
uniform int mode; uniform float alpha, pixel;
in vec3 seen; flat in uvec4 look; flat in int shape; out vec4 colour;
float stripe(float along) { return step(fract(along / 9.), .25); }
void main() {
  vec3 own = vec3(look.rgb) / 255.;
  vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
  vec2 at = gl_FragCoord.xy / pixel;
  float[6] patterns = float[](0., stripe(at.x) * stripe(at.y), stripe(at.x + at.y),
    max(stripe(at.x + at.y), stripe(at.x - at.y)), stripe(at.x), stripe(at.y));
  float light = .72 + .3 * max(dot(normal, normalize(vec3(-.35, .75, .55))), 0.) + .1 * normal.z;
  vec3 lit = mode == 1 ? own * .45 : own * light * (1. - .2 * patterns[look.a & 15u]);
  colour = mode == 2 ? vec4(uvec3(shape + 1) >> uvec3(0, 8, 16) & 255u, 255) / 255. : vec4(lit, 1) * alpha;
}`;
const LAYERS = { solid: 1, context: 2, ghost: 4 };
const MODES = { faces: 0, edges: 1, ids: 2 };

/**
 * @param {WebGL2RenderingContext} gl
 * @param {Shape[]} shapes
 * @param {number[]} used
 */
function upload(gl, shapes, used) {
  const solids = used.map((shape) => /** @type {Solid} */ (shapes[shape]));
  const total = (/** @type {"points" | "triangles" | "edges"} */ part) => solids.reduce((sum, solid) => sum + solid[part].length, 0);
  const [corners, faces] = [new Float32Array((total("points") / 3) * 4), total("triangles")];
  const indexes = new Uint32Array(faces + total("edges"));
  let [corner, face, edge] = [0, 0, faces];
  solids.forEach(({ points, triangles, edges }, place) => {
    for (const index of triangles) indexes[face++] = corner + index;
    for (const index of edges) indexes[edge++] = corner + index;
    for (let at = 0; at < points.length; at += 3) corners.set([points[at], points[at + 1], points[at + 2], used[place]], 4 * corner++);
  });
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, corners, gl.STATIC_DRAW);
  gl.enableVertexAttribArray(0);
  gl.vertexAttribPointer(0, 4, gl.FLOAT, false, 0, 0);
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indexes, gl.STATIC_DRAW);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
  return { faces, edges: edge - faces, box: around(solids.map((solid) => solid.box)) };
}

/** @param {WebGL2RenderingContext} gl */
function link(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of /** @type {const} */ ([[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]])) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  return (/** @type {string} */ name) => gl.getUniformLocation(program, name);
}

/**
 * Returns nothing if the browser has no WebGL.
 * @param {Shape[]} shapes
 * @param {Item[]} items
 * @returns {Picture | undefined}
 */
export function solidPicture(shapes, items) {
  const canvas = make("canvas", {});
  const gl = canvas.getContext("webgl2");
  if (!gl) return undefined;
  const used = new Set(items.flatMap((item) => item.frames.flatMap(([, shape]) => shape ?? [])));
  const [uniform, { faces, edges, box }, rows] = [link(gl), upload(gl, shapes, [...used]), 1 + (shapes.length >> 10)];

  const begin = (/** @type {Drawn} */ { shown, camera }) => {
    fitCanvas(canvas);
    const looks = new Uint8Array(4096 * rows);
    for (const { shape, item, style, selected } of shown) {
      const layer = style === "before" || item.void ? "ghost" : style === "unchanged" && !selected ? "context" : "solid";
      looks.set([...(selected ? SELECTED : LOOKS[style].colour), LOOKS[style].pattern | (LAYERS[layer] << 4)], 4 * shape);
    }
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8UI, 1024, rows, 0, gl.RGBA_INTEGER, gl.UNSIGNED_BYTE, looks);
    const reach = Math.hypot(...camera.centre.map((each, axis) => Math.max(each - box[axis], box[axis + 3] - each)));
    gl.uniformMatrix3fv(uniform("turn"), false, axesOf(camera).flat());
    gl.uniform3fv(uniform("centre"), camera.centre);
    gl.uniform3f(uniform("scale"), canvas.height / canvas.width / camera.size, 1 / camera.size, -0.99 / reach);
    gl.uniform1f(uniform("pixel"), devicePixelRatio);
    gl.viewport(0, 0, canvas.width, canvas.height);
    for (const feature of [gl.DEPTH_TEST, gl.BLEND, gl.POLYGON_OFFSET_FILL]) gl.enable(feature);
    gl.depthFunc(gl.LEQUAL);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  };

  const pass = (/** @type {number} */ layer, /** @type {number} */ mode, alpha = 1) => {
    gl.uniform1ui(uniform("layer"), layer);
    gl.uniform1i(uniform("mode"), mode);
    gl.uniform1f(uniform("alpha"), alpha);
    // Where faces lie in one plane, the changed one is drawn in front.
    gl.polygonOffset(1, layer === LAYERS.solid ? 2 : 40);
    if (mode === MODES.edges) gl.drawElements(gl.LINES, edges, gl.UNSIGNED_INT, 4 * faces);
    else gl.drawElements(gl.TRIANGLES, faces, gl.UNSIGNED_INT, 0);
  };

  return {
    canvas,
    draw(drawn) {
      begin(drawn);
      pass(LAYERS.solid, MODES.faces);
      pass(LAYERS.solid, MODES.edges);
      gl.depthMask(false);
      pass(LAYERS.ghost, MODES.faces, 0.12);
      pass(LAYERS.ghost, MODES.edges, 0.8);
      gl.depthMask(true);
      // An invisible pass fills the depth buffer, so that only the nearest unchanged surface is drawn.
      if (drawn.xray) pass(LAYERS.context, MODES.faces, 0);
      pass(LAYERS.context, MODES.faces, drawn.xray ? 0.42 : 1);
      pass(LAYERS.context, MODES.edges, drawn.xray ? 0.45 : 0.8);
    },
    pick(x, y, drawn) {
      // Picking draws ids as colours. It uses no antialiasing, which would mix two ids into a third.
      begin(drawn);
      const target = gl.createFramebuffer();
      gl.bindFramebuffer(gl.FRAMEBUFFER, target);
      const buffers = [[gl.RGBA8, gl.COLOR_ATTACHMENT0], [gl.DEPTH_COMPONENT24, gl.DEPTH_ATTACHMENT]].map(([format, place]) => {
        const buffer = gl.createRenderbuffer();
        gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
        gl.renderbufferStorage(gl.RENDERBUFFER, format, 1, 1);
        gl.framebufferRenderbuffer(gl.FRAMEBUFFER, place, gl.RENDERBUFFER, buffer);
        return buffer;
      });
      gl.viewport(-Math.round(x), Math.round(y) - canvas.height, canvas.width, canvas.height);
      gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
      pass(LAYERS.context, MODES.ids);
      if (drawn.xray) gl.clear(gl.DEPTH_BUFFER_BIT);
      pass(LAYERS.solid, MODES.ids);
      const id = new Uint8Array(4);
      gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, id);
      gl.deleteFramebuffer(target);
      buffers.forEach((buffer) => gl.deleteRenderbuffer(buffer));
      return drawn.shown.find(({ shape }) => shape + 1 === id[0] + (id[1] << 8) + (id[2] << 16))?.item;
    },
    close: () => gl.getExtension("WEBGL_lose_context")?.loseContext(),
  };
}
