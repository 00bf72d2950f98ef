// What all scripts need of a page.

/**
 * The first element that fits, which the page is known to have.
 * @template {Element} T
 * @param {ParentNode} root @param {string} selector @param {new () => T} type
 * @returns {T}
 */
export function one(root, selector, type) {
  const found = root.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page lacks ${selector}`);
  return found;
}

/** @param {string} selector @param {ParentNode} root @returns {HTMLElement[]} */
export function all(selector, root = document) {
  return [.../** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(selector))];
}

/**
 * Text that is put in stays text.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Record<string, string>} attributes @param {...(Node | string)} content
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, attributes = {}, ...content) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...content);
  return element;
}

/** A part of a page, as the server has made it. @param {string} html @returns {HTMLElement} */
export function parsed(html) {
  return new DOMParser().parseFromString(html, "text/html").body;
}

/** A file's name keeps its letters. @param {string} text @returns {string} */
export function sentence(text) {
  return (/^\S+\.\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1)) + (/[.?]$/.test(text) ? "" : ".");
}

/** Why the server did not do something. */
export class Refusal extends Error {
  /** @param {{message?: string, hint?: string, fields?: string[]}} said @param {boolean} mayRetry */
  constructor({ message, hint, fields }, mayRetry = false) {
    super([message ?? "the server gave no answer", hint].flatMap((it) => (it ? [sentence(it)] : [])).join("\n"));
    /** The fields to which its hint points. */
    this.fields = fields ?? [];
    /** Whether the very same may be sent again. */
    this.mayRetry = mayRetry;
  }

  /** @param {number} status @param {string} body @returns {Refusal} */
  static of(status, body) {
    const mayRetry = status === 408 || status === 429 || status >= 500;
    try {
      return new Refusal(JSON.parse(body), mayRetry);
    } catch {
      return new Refusal({ message: `the server answered with the status ${status}` }, mayRetry);
    }
  }
}

/** @param {string | URL} url @param {RequestInit} [how] @returns {Promise<Response>} */
export async function ask(url, how) {
  const reply = await fetch(url, how).catch((cause) => {
    throw how?.signal?.aborted ? cause : new Refusal({ message: "the server cannot be reached" }, true);
  });
  if (!reply.ok) throw Refusal.of(reply.status, await reply.text());
  return reply;
}

/** @typedef {(stage: string, share?: number) => void} Progress */

/**
 * Posts a body that may be large, and tells how far it has come, and then how far the server has.
 * @param {string} path @param {Blob} body @param {Progress} progress @returns {Promise<string>}
 */
export function upload(path, body, progress) {
  const url = new URL(path, location.origin);
  const job = String(Math.random());
  url.searchParams.set("job", job);
  const request = new XMLHttpRequest();
  const watch = async () => {
    await new Promise((resume) => setTimeout(resume, 400));
    if (request.readyState === request.DONE) return;
    const stage = await ask(`/view/progress?job=${job}`).then((reply) => reply.json(), () => null);
    if (stage?.name && request.readyState !== request.DONE) progress(stage.name, stage.steps ? stage.done / stage.steps : undefined);
    watch();
  };
  return new Promise((resolve, reject) => {
    request.upload.addEventListener("progress", ({ loaded, total }) => progress("Sending", loaded / total));
    request.upload.addEventListener("load", () => {
      progress("The server is at work");
      watch();
    });
    request.addEventListener("error", () => reject(new Refusal({ message: "the connection was lost, or the file has changed since you chose it" }, true)));
    request.addEventListener("load", () => (request.status < 300 ? resolve(request.responseText) : reject(Refusal.of(request.status, request.responseText))));
    request.open("POST", url);
    request.send(body);
  });
}

/** Shows progress in an element that has a line of text and a bar. @param {HTMLElement} place @returns {Progress} */
export function progressIn(place) {
  const [words, bar] = [one(place, "p", HTMLElement), one(place, "progress", HTMLProgressElement)];
  return (stage, share) => {
    place.hidden = false;
    if (words.textContent !== `${stage}…`) words.textContent = `${stage}…`;
    if (share === undefined || !Number.isFinite(share)) bar.removeAttribute("value");
    else bar.value = share;
  };
}

/** Says in a form why it came to nothing; with no cause, takes that back. @param {ParentNode} form @param {unknown} [cause] */
export function refuse(form, cause) {
  const place = one(form, ".refusal", HTMLElement);
  place.hidden = cause === undefined;
  place.textContent = cause instanceof Error ? cause.message : String(cause ?? "");
  if (cause !== undefined) place.scrollIntoView({ block: "nearest" });
}

/** Lets a file be dropped anywhere on the page, into a field. @param {HTMLInputElement} field */
export function takeDrops(field) {
  const zone = field.closest(".drop");
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone?.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone?.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    const files = event.dataTransfer?.files;
    zone?.classList.remove("over");
    if (!files?.length) return;
    event.preventDefault();
    if (files.length > 1) return refuse(field.form ?? document, "Drop one file at a time.");
    field.files = files;
    field.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
