// Drawing three layers of shapes with WebGL2: the rest, what is marked, and the ghosts.

import { PICTURE, SHAPES } from "./shaders.js";

const LAYERS = ["rest", "marked", "ghosts"];

/** @typedef {{array: WebGLVertexArrayObject, buffers: WebGLBuffer[], corners: number, copies: number}} Loaded */
/** @typedef {{batches: Loaded[], target: WebGLFramebuffer, codes: WebGLTexture, depths: WebGLTexture}} Layer */

/** @param {WebGL2RenderingContext} gl @param {string[]} sources @returns {WebGLProgram} */
function programOf(gl, sources) {
  const program = gl.createProgram();
  for (const [at, source] of sources.entries()) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(at === 0 ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program) ?? "");
  return program;
}

export class Renderer {
  /** It throws if the browser cannot draw. @param {HTMLCanvasElement} canvas @param {number[][]} tones Red, green, blue and opacity. */
  constructor(canvas, tones) {
    const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false, preserveDrawingBuffer: true });
    if (!gl) throw new Error("there is no WebGL2");
    this.gl = gl;
    this.shapes = programOf(gl, SHAPES);
    this.picture = programOf(gl, PICTURE);
    this.size = [0, 0];
    /** @type {Layer[]} */
    this.layers = LAYERS.map(() => ({ batches: [], target: gl.createFramebuffer(), codes: gl.createTexture(), depths: gl.createTexture() }));
    gl.useProgram(this.picture);
    gl.uniform4fv(gl.getUniformLocation(this.picture, "tones"), tones.flat());
    for (const [at, name] of LAYERS.entries()) {
      gl.uniform1i(gl.getUniformLocation(this.picture, name), 2 * at);
      gl.uniform1i(gl.getUniformLocation(this.picture, `${name}Depth`), 2 * at + 1);
    }
    gl.disable(gl.DITHER);
  }

  /** A driver compiles a program only once it draws, which it can do while the shapes are on their way. */
  warmUp() {
    const copies = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0);
    this.resize(8, 8);
    this.load([[{ points: new Float32Array(4), corners: new Uint32Array(3), copies }], [], []]);
    this.draw(new Array(16).fill(0), [], 1);
    this.gl.flush();
  }

  /** @param {import("./batches.js").Batch} batch @returns {Loaded} */
  loaded({ points, corners, copies }) {
    const { gl } = this;
    const array = gl.createVertexArray();
    /** @param {number} kind @param {Float32Array | Uint32Array} numbers */
    const filled = (kind, numbers) => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(kind, buffer);
      gl.bufferData(kind, numbers, gl.STATIC_DRAW);
      return buffer;
    };
    gl.bindVertexArray(array);
    const buffers = [filled(gl.ELEMENT_ARRAY_BUFFER, corners), filled(gl.ARRAY_BUFFER, points)];
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 4, gl.FLOAT, false, 0, 0);
    buffers.push(filled(gl.ARRAY_BUFFER, copies));
    for (let column = 0; column < 5; column += 1) {
      gl.enableVertexAttribArray(1 + column);
      gl.vertexAttribPointer(1 + column, column < 4 ? 3 : 1, gl.FLOAT, false, 13 * 4, 12 * column);
      gl.vertexAttribDivisor(1 + column, 1);
    }
    gl.bindVertexArray(null);
    return { array, buffers, corners: corners.length, copies: copies.length / 13 };
  }

  /** @param {import("./batches.js").Batch[][]} all For each layer. */
  load(all) {
    for (const [at, layer] of this.layers.entries()) {
      for (const { array, buffers } of layer.batches) {
        this.gl.deleteVertexArray(array);
        for (const buffer of buffers) this.gl.deleteBuffer(buffer);
      }
      layer.batches = all[at].filter((it) => it.corners.length > 0).map((it) => this.loaded(it));
    }
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    const { gl } = this;
    if (this.size[0] === width && this.size[1] === height) return;
    this.size = [width, height];
    [gl.canvas.width, gl.canvas.height] = this.size;
    for (const [at, { target, codes, depths }] of this.layers.entries()) {
      gl.bindFramebuffer(gl.FRAMEBUFFER, target);
      for (const texture of [codes, depths]) {
        const [form, parts, type, use] =
          texture === codes ? [gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, gl.COLOR_ATTACHMENT0] : [gl.DEPTH_COMPONENT24, gl.DEPTH_COMPONENT, gl.UNSIGNED_INT, gl.DEPTH_ATTACHMENT];
        gl.activeTexture(gl.TEXTURE0 + 2 * at + Number(texture === depths));
        gl.bindTexture(gl.TEXTURE_2D, texture);
        gl.texImage2D(gl.TEXTURE_2D, 0, form, width, height, 0, parts, type, null);
        for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
        gl.framebufferTexture2D(gl.FRAMEBUFFER, use, gl.TEXTURE_2D, texture, 0);
      }
    }
  }

  /** @param {number[]} view @param {number[][]} planes What lies before any of them is cut away. @param {number} restOpacity */
  draw(view, planes, restOpacity) {
    const { gl, shapes, picture } = this;
    gl.viewport(0, 0, this.size[0], this.size[1]);
    gl.useProgram(shapes);
    gl.uniformMatrix4fv(gl.getUniformLocation(shapes, "view"), false, view);
    gl.uniform1i(gl.getUniformLocation(shapes, "planeCount"), planes.length);
    if (planes.length > 0) gl.uniform4fv(gl.getUniformLocation(shapes, "planes"), planes.flat());
    gl.enable(gl.DEPTH_TEST);
    for (const { target, batches } of this.layers.filter((it) => it.batches.length > 0)) {
      gl.bindFramebuffer(gl.FRAMEBUFFER, target);
      gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
      for (const { array, corners, copies } of batches) {
        gl.bindVertexArray(array);
        gl.drawElementsInstanced(gl.TRIANGLES, corners, gl.UNSIGNED_INT, 0, copies);
      }
    }
    gl.bindVertexArray(null);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.disable(gl.DEPTH_TEST);
    gl.useProgram(picture);
    gl.uniform1f(gl.getUniformLocation(picture, "restOpacity"), restOpacity);
    gl.uniform3iv(gl.getUniformLocation(picture, "isDrawn"), this.layers.map((it) => Number(it.batches.length > 0)));
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  /** Returns once all is drawn. */
  finish() {
    this.gl.readPixels(0, 0, 1, 1, this.gl.RGBA, this.gl.UNSIGNED_BYTE, new Uint8Array(4));
  }

  /** The code at a place, given in shares of the width and height from the top left. 0 is none. @param {number} x @param {number} y */
  codeAt(x, y) {
    const { gl } = this;
    const pixel = new Uint8Array(4);
    const codes = [1, 2, 0].map((at) => this.layers[at]).filter((it) => it.batches.length > 0).map(({ target }) => {
      gl.bindFramebuffer(gl.FRAMEBUFFER, target);
      gl.readPixels(Math.floor(x * this.size[0]), Math.floor((1 - y) * this.size[1]), 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
      return pixel[0] | (pixel[1] << 8) | (pixel[2] << 16);
    });
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    return codes.find(Boolean) ?? 0;
  }
}
