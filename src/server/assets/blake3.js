// BLAKE3, by which a submission names its files. Browsers do not have it, and a signature must not rest on the server's word.

const IV = Int32Array.of(0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19);
const PERMUTATION = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8];
const [CHUNK_START, CHUNK_END, PARENT, ROOT] = [1, 2, 4, 8];
const [BLOCK, CHUNK] = [64, 1024];
/** So much of a file is read at a time. It is whole chunks. */
const SLICE = 4 << 20;

/** Which word of the block each step of the seven rounds takes. */
const SCHEDULE = Uint8Array.from({ length: 7 * 16 }, (_, step) => {
  let word = step % 16;
  for (let round = step >> 4; round > 0; round -= 1) word = PERMUTATION[word];
  return word;
});
const state = new Int32Array(16);
const words = new Int32Array(16);

/** @param {number} a @param {number} b @param {number} c @param {number} d @param {number} step */
function mix(a, b, c, d, step) {
  let p = (state[a] + state[b] + words[SCHEDULE[step]]) | 0;
  let s = state[d] ^ p;
  s = (s >>> 16) | (s << 16);
  let r = (state[c] + s) | 0;
  let q = state[b] ^ r;
  q = (q >>> 12) | (q << 20);
  p = (p + q + words[SCHEDULE[step + 1]]) | 0;
  s ^= p;
  s = (s >>> 8) | (s << 24);
  r = (r + s) | 0;
  q ^= r;
  state[a] = p;
  state[b] = (q >>> 7) | (q << 25);
  state[c] = r;
  state[d] = s;
}

/** Takes `words` into a chaining value. @param {Int32Array} value @param {number} counter @param {number} length @param {number} flags */
function compress(value, counter, length, flags) {
  for (let at = 0; at < 8; at += 1) {
    state[at] = value[at];
    state[at + 8] = IV[at];
  }
  state[12] = counter;
  state[13] = 0;
  state[14] = length;
  state[15] = flags;
  for (let step = 0; step < SCHEDULE.length; step += 16) {
    for (let at = 0; at < 4; at += 1) mix(at, 4 + at, 8 + at, 12 + at, step + 2 * at);
    for (let at = 0; at < 4; at += 1) mix(at, 4 + ((at + 1) & 3), 8 + ((at + 2) & 3), 12 + ((at + 3) & 3), step + 8 + 2 * at);
  }
  for (let at = 0; at < 8; at += 1) value[at] = state[at] ^ state[at + 8];
}

/**
 * @param {DataView} bytes Filled up with zeros to whole blocks.
 * @param {number} start @param {number} length @param {number} number @param {number} root @returns {Int32Array}
 */
function chunk(bytes, start, length, number, root) {
  const value = IV.slice();
  for (let done = 0; done === 0 || done < length; done += BLOCK) {
    for (let at = 0; at < 16; at += 1) words[at] = bytes.getInt32(start + done + 4 * at, true);
    const flags = (done === 0 ? CHUNK_START : 0) | (done + BLOCK >= length ? CHUNK_END | root : 0);
    compress(value, number, Math.min(BLOCK, length - done), flags);
  }
  return value;
}

/** @param {Int32Array} left @param {Int32Array} right @param {number} root @returns {Int32Array} */
function parent(left, right, root) {
  const value = IV.slice();
  words.set(left);
  words.set(right, 8);
  compress(value, 0, BLOCK, PARENT | root);
  return value;
}

/** The hash, in hexadecimal digits. @param {Blob} file @param {(share: number) => void} [progress] @returns {Promise<string>} */
export async function blake3(file, progress) {
  const last = Math.max(0, Math.ceil(file.size / CHUNK) - 1);
  /** The whole subtrees so far, the largest first. @type {Int32Array[]} */
  const trees = [];
  let bytes = new DataView(new ArrayBuffer(0));
  for (let number = 0; number <= last; number += 1) {
    const start = number * CHUNK;
    if (start % SLICE === 0) {
      bytes = new DataView(await new Blob([file.slice(start, start + SLICE), new Uint8Array(BLOCK)]).arrayBuffer());
      progress?.(start / file.size);
    }
    let value = chunk(bytes, start % SLICE, Math.min(CHUNK, file.size - start), number, last === 0 ? ROOT : 0);
    for (let done = number + 1; trees.length > 0 && (number === last || done % 2 === 0); done /= 2) {
      const [left] = trees.splice(-1);
      value = parent(left, value, number === last && trees.length === 0 ? ROOT : 0);
    }
    trees.push(value);
  }
  return Array.from({ length: 32 }, (_, at) => ((trees[0][at >> 2] >>> (8 * (at & 3))) & 255).toString(16).padStart(2, "0")).join("");
}
