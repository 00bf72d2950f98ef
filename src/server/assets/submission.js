// The bytes of a submission, as schema/format.md gives them.

/** @typedef {{file: File, hash: string}} Enclosure */
/**
 * What is to be signed.
 * @typedef {object} Write
 * @property {string} operation
 * @property {Record<string, unknown>} arguments
 * @property {string} message
 * @property {number | null} date In milliseconds. With none, it holds from the moment of signing.
 * @property {Enclosure[]} files
 */

const utf8 = new TextEncoder();

/** @param {string} digits @returns {number[]} */
export function fromHex(digits) {
  return (digits.replaceAll("-", "").match(/../g) ?? []).map((pair) => Number.parseInt(pair, 16));
}

/** @param {Uint8Array} bytes @returns {string} */
export function toHex(bytes) {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {number} value @param {number} width @returns {number[]} */
function littleEndian(value, width) {
  return Array.from({ length: width }, (_, at) => Math.floor(value / 256 ** at) % 256);
}

/** @param {number} value @returns {number[]} */
function whole(value) {
  if (value < 251) return [value];
  const size = value < 2 ** 16 ? 0 : value < 2 ** 32 ? 1 : 2;
  return [251 + size, ...littleEndian(value, 2 << size)];
}

/** @param {number} millis @returns {number[]} */
function moment(millis) {
  return whole(millis < 0 ? -2 * millis - 1 : 2 * millis);
}

/** @param {string} words @returns {number[]} */
function text(words) {
  const bytes = utf8.encode(words);
  return whole(bytes.length).concat(Array.from(bytes));
}

/** A write as a request of a key to a log, signed now. @param {Write} write @param {string} log @param {string} key */
export function encode(write, log, key) {
  const fields = [
    fromHex(log),
    fromHex(key),
    Array.from(crypto.getRandomValues(new Uint8Array(16))),
    moment(Date.now()),
    write.date === null ? [0] : [1, ...moment(write.date)],
    text(write.message),
    text(write.operation),
    text(JSON.stringify(write.arguments)),
    whole(write.files.length),
    ...write.files.flatMap(({ file, hash }) => [text(file.name), fromHex(hash), whole(file.size)]),
  ];
  return Uint8Array.from(fields.flat());
}

/** The head of a submission. @param {Uint8Array<ArrayBuffer>} request @param {CryptoKey} key @returns {Promise<Blob>} */
export async function signedHead(request, key) {
  const signed = await new Blob(["phaselog 2 submission signature\0", request]).arrayBuffer();
  const signature = await crypto.subtle.sign("Ed25519", key, signed);
  return new Blob(["phaselog submission 2\n", Uint8Array.from(littleEndian(request.length + 64, 4)), request, signature]);
}
