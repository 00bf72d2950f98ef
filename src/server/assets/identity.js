// The keys and the receipts that this browser keeps.

import { ask, Refusal } from "./dom.js";
import { encode, signedHead, toHex } from "./submission.js";

/** @typedef {{log: string, key: string, secret: CryptoKey}} OwnKey */
/** @typedef {{log: string, commit: number, words: string, receipt: string}} Receipt */

/**
 * It ends once what it has written is on the disk.
 * @template T @param {"keys" | "receipts"} name @param {(store: IDBObjectStore) => IDBRequest<T>} work @returns {Promise<T>}
 */
function inStore(name, work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("phaselog", 1);
    opening.onupgradeneeded = () => {
      opening.result.createObjectStore("keys", { keyPath: "key" });
      opening.result.createObjectStore("receipts", { keyPath: ["log", "commit"] });
    };
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(name, "readwrite", { durability: "strict" });
      const request = work(transaction.objectStore(name));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

/** @param {string} log @returns {Promise<OwnKey[]>} */
export async function ownKeys(log) {
  return (await inStore("keys", (store) => store.getAll())).filter((it) => it.log === log);
}

/** Makes a key that no script can read, this one included. @param {string} log @returns {Promise<OwnKey>} */
export async function newKey(log) {
  if (!isSecureContext) throw new Refusal({ message: "a browser makes keys only over HTTPS", hint: "ask the log's keeper to serve it so" });
  const made = await crypto.subtle.generateKey("Ed25519", false, ["sign", "verify"]).catch(() => {
    throw new Refusal({ message: "this browser cannot make an Ed25519 key", hint: "bring it up to date" });
  });
  const pair = /** @type {CryptoKeyPair} */ (made);
  const own = { log, key: toHex(new Uint8Array(await crypto.subtle.exportKey("raw", pair.publicKey))), secret: pair.privateKey };
  await inStore("keys", (store) => store.put(own));
  // Without this, a browser that is short of room may throw the key away.
  navigator.storage?.persist?.();
  return own;
}

/** For the holder of the server's own key, which stays in its file. @param {string} log @param {string} secret */
export function keepLocalSecret(log, secret) {
  localStorage.setItem(`phaselog-${log}`, secret);
}

/** The head of a submission, by the person for whom the page is. @param {import("./submission.js").Write} write @returns {Promise<Blob>} */
export async function sign(write) {
  const { log = "", key = "" } = document.body.dataset;
  const request = encode(write, log, key);
  const own = (await ownKeys(log)).find((it) => it.key === key);
  if (own) return signedHead(request, own.secret);
  const secret = localStorage.getItem(`phaselog-${log}`);
  if (!secret) throw new Refusal({ message: "this browser does not have your key", hint: "use the browser and the address with which you joined, or ask an admin for a new invitation" });
  return (await ask("/sign", { method: "POST", body: request, headers: { "phaselog-secret": secret } })).blob();
}

/** @param {Receipt} receipt */
export async function keepReceipt(receipt) {
  await inStore("receipts", (store) => store.put(receipt));
}

/** @param {string} log @returns {Promise<Receipt[]>} */
export function receipts(log) {
  return inStore("receipts", (store) => store.getAll(IDBKeyRange.bound([log, 0], [log, Number.MAX_VALUE])));
}
