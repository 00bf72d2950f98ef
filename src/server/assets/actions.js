// Showing what is to be signed, signing it, sending it, and handing over the receipt.

import { blake3 } from "./blake3.js";
import { all, ask, make, progressIn, Refusal, refuse, upload } from "./dom.js";
import { actionOf, fieldsOf, point } from "./forms.js";
import { keepReceipt, receipts, sign } from "./identity.js";
import { toHex } from "./submission.js";

/** @typedef {import("./forms.js").Action} Action */

/** These are for the server alone, and are never recorded. */
const OF_INVITATIONS = ["invite", "cancel_invitation"];

/** @param {import("./identity.js").Receipt} it @returns {HTMLAnchorElement} */
function receiptLink({ commit, receipt }) {
  const href = URL.createObjectURL(new Blob([receipt], { type: "application/json" }));
  return make("a", { href, download: `commit-${commit}.receipt` }, `Save the receipt of commit @${commit}`);
}

/** @param {Action} action @returns {HTMLElement} */
function inWords({ words, shown, operation, message, date, arguments: given }) {
  const exactly = { operation, arguments: given, reason: message, date: date === null ? "now" : new Date(date).toISOString() };
  return make(
    "div",
    { class: "asks" },
    make("p", { class: "lead lines" }, words),
    ...(shown.length > 0 ? [make("dl", {}, ...shown.flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value)]))] : []),
    make("details", {}, make("summary", {}, "Exactly what is signed"), make("pre", {}, JSON.stringify(exactly, null, 1))),
  );
}

/** The dialog in which a person signs. */
class Signing {
  /** @param {Action[]} actions @param {string} code That of a new invitation. */
  constructor(actions, code) {
    this.actions = actions;
    this.code = code;
    /** An action is signed once, so that to send it again counts once. @type {Blob[]} */
    this.heads = [];
    /** The commit of each action that is done. @type {number[]} */
    this.done = [];
    this.isBusy = false;
    this.title = make("h2", { id: "signing" }, `Sign as ${document.body.dataset.name}`);
    this.asked = make("div", {}, ...actions.map(inWords));
    this.results = make("div", { role: "status" });
    this.working = make("div", { class: "working", hidden: "" }, make("p", { role: "status" }), make("progress", { "aria-label": "Progress" }));
    this.go = make("button", { class: "primary" }, "Sign");
    this.leave = make("button", { autofocus: "" }, "Cancel");
    const [refusal, buttons] = [make("p", { class: "refusal", role: "alert", hidden: "" }), make("div", { class: "buttons" }, this.go, this.leave)];
    this.dialog = make("dialog", { "aria-labelledby": "signing" }, this.title, this.asked, this.results, this.working, refusal, buttons);
    /** Why the server has refused it for good. @type {unknown} */
    this.refusal = undefined;
  }

  /** @returns {Promise<void>} */
  show() {
    document.body.append(this.dialog);
    this.go.addEventListener("click", () => this.sendAll());
    this.leave.addEventListener("click", () => this.dialog.close());
    this.dialog.addEventListener("cancel", (event) => this.isBusy && event.preventDefault());
    this.dialog.showModal();
    this.dialog.scrollTop = 0;
    return new Promise((resolve) => this.dialog.addEventListener("close", () => resolve(this.dialog.remove())));
  }

  /** @param {Action} action @param {Blob} head @returns {Promise<number>} */
  async invitation(action, head) {
    const { base } = await (await ask("/invitations", { method: "POST", body: head })).json();
    if (action.operation === "invite") {
      const link = make("input", { readonly: "", value: `${base}/join#${this.code}`, class: "link" });
      link.addEventListener("focus", () => link.select());
      this.results.append(make("label", {}, make("span", {}, `The link for ${action.arguments.name}`), link));
      this.results.append(make("p", {}, "Send it to them alone: whoever opens it first joins under that name. It cannot be shown again."));
      if (/\/\/(localhost|127\.|\[::1\])/.test(base)) this.results.append(make("p", { class: "caveat" }, "This address works only on this computer. For others, the server must be reached over the network, by HTTPS."));
    }
    return 0;
  }

  /** Goes back to the tool that has asked. @param {Action} _ @param {Blob} head @returns {Promise<number>} */
  async consent(_, head) {
    location.assign((await (await ask("/oauth/allow", { method: "POST", body: head })).json()).location);
    return 0;
  }

  /** @param {Action} action @param {Blob} head @returns {Promise<number>} */
  async submission(action, head) {
    // The head goes first, so that a refusal or a receipt takes no upload.
    const known = await (await ask("/api/v1/submissions/check", { method: "POST", body: head })).text();
    const whole = new Blob([head, ...action.files.map((it) => it.file)]);
    const { commit, summary, receipt, outcome } = JSON.parse(known || (await upload("/api/v1/submissions", whole, progressIn(this.working))));
    const kept = { log: document.body.dataset.log ?? "", commit, receipt, words: summary };
    await keepReceipt(kept).catch(() => undefined);
    const warnings = /** @type {unknown[]} */ (outcome?.warnings ?? []).map((it) => make("p", { class: "caveat" }, String(it)));
    const counts = outcome?.summary?.added === undefined ? "" : `: ${["added", "removed", "changed"].map((it) => `${outcome.summary[it]} ${it}`).join(", ")}`;
    this.results.append(make("p", {}, `Commit @${commit}: you ${summary}${counts}. `, receiptLink(kept)), ...warnings.slice(0, 5));
    return commit;
  }

  async sendAll() {
    this.isBusy = this.go.disabled = this.leave.disabled = true;
    refuse(this.dialog);
    try {
      for (const action of this.actions.slice(this.done.length)) {
        progressIn(this.working)("Signing");
        this.heads[this.done.length] ??= await sign(action);
        const head = this.heads[this.done.length];
        const send = action.operation === "allow_tool" ? this.consent : OF_INVITATIONS.includes(action.operation) ? this.invitation : this.submission;
        this.done.push(await send.call(this, action, head));
      }
      this.title.textContent = this.done.some(Boolean) ? "Recorded" : "Done";
      this.asked.hidden = this.go.hidden = true;
    } catch (cause) {
      const mayRetry = cause instanceof Refusal && cause.mayRetry;
      refuse(this.dialog, mayRetry ? `${cause.message}\nIt may or may not be recorded. To try again is safe: it counts only once.` : cause);
      this.go.textContent = "Try again";
      this.go.hidden = !mayRetry;
      this.refusal = mayRetry ? undefined : cause;
      if (!mayRetry && this.done.length === 0) this.dialog.close();
    }
    this.isBusy = this.go.disabled = this.leave.disabled = false;
    this.working.hidden = true;
    this.leave.textContent = this.done.length === this.actions.length ? "Continue" : "Close";
    (this.go.hidden ? this.leave : this.go).focus();
  }
}

/**
 * Adds to an action what its names mean now, so that no later rename can move it. If the server cannot say, the action
 * itself meets the same trouble, and tells of it.
 * @param {Action} action
 */
async function bindNames(action) {
  const body = JSON.stringify({ operation: action.operation, arguments: action.arguments });
  const bound = await ask("/view/names", { method: "POST", body }).then((reply) => reply.json(), () => null);
  if (bound) action.arguments.bound = bound;
}

/** Gives a form a tick with which its slip can be confirmed, until anything else in it changes. @param {HTMLFormElement} form */
function offerToConfirm(form) {
  if (fieldsOf(form).some((it) => it.name === "confirmed")) return;
  const tick = make("input", { type: "checkbox", name: "confirmed" });
  const label = make("label", { class: "tick" }, tick, make("span", {}, "It looks like a slip, and I confirm that it is right"));
  form.querySelector(".refusal")?.after(label);
  form.addEventListener("input", ({ target }) => target !== tick && label.remove());
}

/**
 * Has some actions of a form signed and sent. If all are recorded, the page moves on. If not, the form stays as it was typed.
 * @param {HTMLFormElement} form @param {Action[]} actions @returns {Promise<number>} How many were recorded.
 */
export async function carryOut(form, actions) {
  const code = toHex(crypto.getRandomValues(new Uint8Array(24)));
  for (const action of actions.filter((it) => it.operation === "invite")) action.arguments.hash = await blake3(new Blob([code]));
  for (const action of actions) await bindNames(action);
  const signing = new Signing(actions, code);
  await signing.show();
  if (signing.done.length === actions.length) {
    // A browser would fill the new page's form with what was typed.
    form.reset();
    if (form.dataset.then) location.assign(form.dataset.then.replace("{commit}", String(signing.done.at(-1))));
    else location.reload();
  } else if (signing.refusal) {
    const fields = signing.refusal instanceof Refusal ? signing.refusal.fields : [];
    refuse(form, signing.refusal);
    if (fields.includes("confirmed")) offerToConfirm(form);
    point(form, fields);
  }
  return signing.done.length;
}

/** @param {HTMLFormElement} form */
export function prepareAction(form) {
  const buttons = /** @type {HTMLButtonElement[]} */ (all("[data-operation]", form));
  for (const button of buttons) button.disabled = false;
  let isOpen = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = event.submitter ?? buttons[0];
    const lacking = fieldsOf(form).find((it) => it.name === button.dataset.needs && !it.value.trim());
    refuse(form, lacking && "Say why.");
    if (lacking || isOpen) return lacking?.focus();
    isOpen = true;
    await actionOf(form, button, () => undefined).then((action) => carryOut(form, [action]), (cause) => refuse(form, cause));
    isOpen = false;
  });
}

/** @param {HTMLElement} section */
export async function listReceipts(section) {
  const own = (await receipts(document.body.dataset.log ?? "")).reverse();
  section.querySelector("ul")?.append(...own.map((it) => make("li", {}, `You ${it.words}. `, receiptLink(it))));
  section.hidden = own.length === 0;
}
