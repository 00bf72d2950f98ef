// Shapes as the lists of numbers that a graphics card takes.
//
// A call to draw costs more than a small mesh does. So most pieces are written out into one list, and only the meshes
// that are repeated most are left for the card to repeat.

/** @typedef {import("./scene.js").Mesh} Mesh */
/** A shape with the number that is drawn for it. @typedef {{shape: import("./scene.js").Shape, code: number}} Coded */
/**
 * Each point is x, y, z and a code. Each copy is a matrix of twelve numbers and a code, which is added to the point's.
 * @typedef {{points: Float32Array, corners: Uint32Array, copies: Float32Array}} Batch
 */

/** A mesh is repeated by the card if its copies together have more points than this. */
const WORTH_REPEATING = 200_000;
const IN_PLACE = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0);
const STEP = 1 / 65535;

/** @typedef {{matrix: number[], code: number}} Copy The matrix starts at its second number. */

/** @param {[Mesh, Copy[]][]} all @param {number[]} origin @returns {Batch} */
function writtenOut(all, origin) {
  const total = (/** @type {keyof Mesh} */ list) => all.reduce((sum, [mesh, copies]) => sum + mesh[list].length * copies.length, 0);
  const [points, corners] = [new Float32Array((total("points") / 3) * 4), new Uint32Array(total("corners"))];
  let [point, corner] = [0, 0];
  for (const [mesh, copies] of all) {
    for (const { matrix: m, code } of copies) {
      const first = point / 4;
      for (let at = 0; at < mesh.corners.length; at += 1) corners[corner++] = first + mesh.corners[at];
      for (let at = 0; at < mesh.points.length; at += 3) {
        const x = mesh.points[at] * STEP;
        const y = mesh.points[at + 1] * STEP;
        const z = mesh.points[at + 2] * STEP;
        for (let axis = 0; axis < 3; axis += 1) points[point++] = m[1 + axis] * x + m[4 + axis] * y + m[7 + axis] * z + (m[10 + axis] - origin[axis]);
        points[point++] = code;
      }
    }
  }
  return { points, corners, copies: IN_PLACE };
}

/** @param {Mesh} mesh @param {Copy[]} all @param {number[]} origin @returns {Batch} */
function repeated(mesh, all, origin) {
  const copies = new Float32Array(13 * all.length);
  for (const [number, { matrix, code }] of all.entries()) {
    for (let at = 0; at < 12; at += 1) copies[13 * number + at] = matrix[1 + at] - (at < 9 ? 0 : origin[at - 9]);
    copies[13 * number + 12] = code;
  }
  return { ...writtenOut([[mesh, [{ matrix: [0, ...IN_PLACE], code: 0 }]]], [0, 0, 0]), copies };
}

/** `origin` is taken off every point, since a card counts in 32 bits. @param {Coded[]} shapes @param {Map<string, Mesh>} meshes @param {number[]} origin @returns {Batch[]} */
export function batchesOf(shapes, meshes, origin) {
  /** @type {Map<Mesh, Copy[]>} */
  const byMesh = new Map();
  for (const { shape, code } of shapes) {
    for (const piece of shape.pieces) {
      const mesh = meshes.get(piece[0]);
      if (mesh && !byMesh.has(mesh)) byMesh.set(mesh, []);
      if (mesh) byMesh.get(mesh)?.push({ matrix: /** @type {number[]} */ (piece), code });
    }
  }
  /** @param {[Mesh, Copy[]]} it */
  const isRepeated = ([mesh, copies]) => copies.length > 1 && mesh.points.length >= 3 * 32 && (mesh.points.length / 3) * copies.length > WORTH_REPEATING;
  const all = [...byMesh];
  return [writtenOut(all.filter((it) => !isRepeated(it)), origin), ...all.filter(isRepeated).map(([mesh, copies]) => repeated(mesh, copies, origin))];
}
