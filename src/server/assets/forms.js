// From a form to the write that it asks for, and to the words that show that. See pages/forms.rs.

import { blake3 } from "./blake3.js";
import { Refusal } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Field */
/**
 * A write, with what its signer is shown: a sentence, and each value that they gave under its label.
 * @typedef {import("./submission.js").Write & {words: string, shown: [string, string][]}} Action
 */

/** @type {WeakMap<File, string>} */
const hashes = new WeakMap();

/** @param {HTMLFormElement} form @returns {Field[]} */
export function fieldsOf(form) {
  return [.../** @type {NodeListOf<Field>} */ (form.querySelectorAll(":is(input, select, textarea)[name]"))];
}

/** @param {Record<string, any>} target @param {string} path @param {unknown} value */
function put(target, path, value) {
  const [name, ...rest] = path.split(".");
  if (rest.length > 0) {
    target[name] ??= {};
    put(target[name], rest.join("."), value);
  } else if (name.endsWith("[]")) {
    target[name.slice(0, -2)] = [...(target[name.slice(0, -2)] ?? []), value];
  } else {
    target[name] = value;
  }
}

/** @param {string} line @returns {[string, string]} */
function pair(line) {
  const at = line.lastIndexOf("=");
  if (at < 0) throw new Refusal({ message: `write a column as HEADING=WHAT, and '${line}' has no =`, fields: ["columns"] });
  return [line.slice(0, at).trim(), line.slice(at + 1).trim()];
}

/** What a field that is not empty says. @param {Field} field @returns {unknown} */
function typed(field) {
  const text = field.value.trim();
  const parts = (/** @type {string} */ between) => text.split(between).map((it) => it.trim()).filter(Boolean);
  if (field.type === "checkbox" && !field.name.endsWith("[]")) return true;
  if (field.type === "number") return Number(text);
  if (field.dataset.as === "pairs") return parts("\n").map(pair);
  return field.dataset.as === "list" ? parts(";") : text;
}

/** The start of a day in UTC. Today is none, so that a fact does not slip in before those of this morning. @param {string} day */
function dateOf(day) {
  const now = new Date();
  const todays = [now, new Date(now.getTime() - now.getTimezoneOffset() * 60_000)].map((it) => it.toISOString().slice(0, 10));
  if (!/^\d{4}-/.test(day)) throw new Refusal({ message: `${day} is no date that a log can hold`, fields: ["date"] });
  return todays.includes(day) ? null : Date.parse(day);
}

/** @param {number} bytes @returns {string} */
function size(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** @param {Action} action @param {File} file @param {import("./dom.js").Progress} progress @returns {Promise<{name: string, hash: string}>} */
async function enclose(action, file, progress) {
  if (file.size > 2 ** 31) throw new Refusal({ message: `${file.name} is larger than the limit of 2 GiB` });
  const hash = hashes.get(file) ?? (await blake3(file, (share) => progress(`Reading ${file.name}`, share)).catch(() => ""));
  if (!hash) throw new Refusal({ message: `${file.name} cannot be read`, hint: "if it has changed, choose it again" });
  hashes.set(file, hash);
  action.files.push({ file, hash });
  return { name: file.name, hash };
}

/**
 * @param {HTMLFormElement} form @param {HTMLElement} button It names the operation.
 * @param {import("./dom.js").Progress} progress @returns {Promise<Action>}
 */
export async function actionOf(form, button, progress) {
  const { operation = "", words = "" } = button.dataset;
  /** @type {Action} */
  const action = { operation, words, arguments: {}, message: "", date: null, files: [], shown: [] };
  for (const field of fieldsOf(form).filter((it) => !it.disabled && it.value.trim())) {
    const label = field.closest("label")?.querySelector("span")?.textContent ?? "";
    const input = field instanceof HTMLInputElement ? field : undefined;
    if (input?.type === "checkbox" && !input.checked) continue;
    if (input?.files) {
      for (const file of input.files) {
        put(action.arguments, field.name, await enclose(action, file, progress));
        action.shown.push([label, `${file.name}, ${size(file.size)}`]);
      }
      continue;
    }
    if (field.name === "@message") action.message = field.value.trim();
    else if (field.name === "@date") action.date = dateOf(field.value);
    else put(action.arguments, field.name, typed(field));
    const said = field instanceof HTMLSelectElement ? field.selectedOptions[0].text : field.value.trim();
    if (label) action.shown.push([label, field.type === "checkbox" ? "Yes" : said]);
  }
  return action;
}

/** Marks the fields to which a refusal points, and gives them. @param {HTMLFormElement} form @param {string[]} names @returns {Field[]} */
export function point(form, names) {
  const isNamed = (/** @type {Field} */ field) => names.includes(field.name.replace(/^.*[.@]/, ""));
  for (const field of fieldsOf(form)) field.closest("label")?.classList.toggle("asked", isNamed(field));
  return fieldsOf(form).filter(isNamed);
}
