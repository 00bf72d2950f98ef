// The shapes of the 3D view, as server/scenes.rs sends them.

import { ask } from "./dom.js";

/** @typedef {{points: Uint16Array, corners: Uint16Array | Uint32Array}} Mesh */
/** A mesh's key, and then the twelve numbers that take it from the unit cube into the world. @typedef {[string, ...number[]]} Piece */
/** Least x, y and z, then greatest. @typedef {number[]} Box */
/**
 * @typedef {object} Shape
 * @property {string} id Its element's.
 * @property {string} shows What became of it.
 * @property {Record<string, string>} is Its class, model and firm.
 * @property {Piece[]} pieces
 * @property {Box} box
 */

/** So many meshes are asked for at a time. */
const AT_ONCE = 100_000;

/** @param {Box[]} boxes @returns {Box} */
export function around(boxes) {
  const all = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (const box of boxes) for (let at = 0; at < 6; at += 1) all[at] = (at < 3 ? Math.min : Math.max)(all[at], box[at]);
  return all;
}

/** The box around most of some boxes, without the strays that lie far from all others. @param {Box[]} boxes @returns {Box} */
export function aroundMost(boxes) {
  const tenth = (/** @type {(box: Box) => number} */ of, /** @type {number} */ which) => new Float64Array(boxes.map(of)).sort()[Math.floor(((boxes.length - 1) * which) / 10)];
  const middle = [0, 1, 2].map((axis) => tenth((box) => box[axis] + box[axis + 3], 5));
  const distance = (/** @type {Box} */ box) => Math.hypot(box[0] + box[3] - middle[0], box[1] + box[4] - middle[1], box[2] + box[5] - middle[2]) / 2;
  const reach = 10 + 3 * tenth(distance, 9);
  return around(boxes.filter((box) => distance(box) <= reach));
}

/** @param {Piece} piece @returns {Box} */
function boxOf(piece) {
  const m = /** @type {number[]} */ (piece);
  const box = [];
  for (let axis = 0; axis < 3; axis += 1) {
    box[axis] = m[10 + axis] + Math.min(0, m[1 + axis]) + Math.min(0, m[4 + axis]) + Math.min(0, m[7 + axis]);
    box[axis + 3] = m[10 + axis] + Math.max(0, m[1 + axis]) + Math.max(0, m[4 + axis]) + Math.max(0, m[7 + axis]);
  }
  return box;
}

export class Scene {
  /** @type {Map<string, Shape>} */
  shapes = new Map();
  /** All that were ever sent. @type {Map<string, Mesh>} */
  meshes = new Map();
  isCompared = false;
  /** By which the server knows what is here. */
  token = "";

  /** @param {URL} url @param {string[]} keys @param {AbortSignal} signal */
  async fetchMeshes(url, keys, signal) {
    const body = new DataView(new ArrayBuffer(8 * keys.length));
    for (let at = 0; at < keys.length; at += 1) body.setBigUint64(8 * at, BigInt(`0x${keys[at]}`));
    const bytes = await (await ask(url, { method: "POST", body, signal })).arrayBuffer();
    let at = 0;
    /** @template {Uint16Array | Uint32Array} T @param {T} list @returns {T} */
    const taken = (list) => {
      at += Math.ceil(list.byteLength / 4) * 4;
      return list;
    };
    for (const key of keys) {
      const [count, triangles] = taken(new Uint32Array(bytes, at, 2));
      const points = taken(new Uint16Array(bytes, at, 3 * count));
      this.meshes.set(key, { points, corners: taken(new (count <= 65536 ? Uint16Array : Uint32Array)(bytes, at, 3 * triangles)) });
    }
  }

  /** Fetches what differs from the scene that is here. If that fails, this stays as it was. @param {string} address @param {AbortSignal} signal */
  async load(address, signal) {
    const url = new URL(address, location.origin);
    if (this.token) url.searchParams.set("have", this.token);
    /** @type {[{token: string, whole: boolean, gone: string[], compared: boolean}, [string[], Piece[]][]]} */
    const [about, put] = await (await ask(url, { signal })).json();
    const lacking = new Set();
    for (const [, pieces] of put) for (const [key] of pieces) if (!this.meshes.has(key)) lacking.add(key);
    url.pathname = "/view/meshes";
    url.searchParams.set("have", about.token);
    for (const keys = [...lacking]; keys.length > 0; ) await this.fetchMeshes(url, keys.splice(-AT_ONCE), signal);
    signal.throwIfAborted();

    if (about.whole) this.shapes.clear();
    for (const key of about.gone) this.shapes.delete(key);
    for (const [[key, shows, kind, model, firm], pieces] of put) {
      const box = pieces.length === 1 ? boxOf(pieces[0]) : around(pieces.map(boxOf));
      this.shapes.set(key, { id: key.replace("~", ""), shows, is: { class: kind, model: model ?? "", firm: firm ?? "" }, pieces, box });
    }
    this.token = about.token;
    this.isCompared = about.compared;
  }
}
