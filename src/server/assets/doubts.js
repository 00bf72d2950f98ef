// Settling doubtful matches, by keyboard and many at once.

import { carryOut } from "./actions.js";
import { all, one, refuse } from "./dom.js";

/** @typedef {import("./forms.js").Action} Action */

/** @param {HTMLElement} doubt @returns {string} */
const decision = (doubt) => doubt.querySelector(":checked")?.getAttribute("value") ?? "";
/** @param {HTMLElement} doubt @returns {string} */
const proposal = (doubt) => (doubt.hasAttribute("data-linked") ? "same" : "different");

/** One action for all that agree with the imports, and one for each that does not. @param {HTMLElement[]} decided @param {string} message */
function actionsOf(decided, message) {
  /** @type {(operation: string, given: Record<string, unknown>, words: string, doubts: HTMLElement[]) => Action & {doubts: HTMLElement[]}} */
  const action = (operation, given, words, doubts) => ({
    ...{ operation, arguments: given, words, message, date: null, files: [], doubts },
    shown: [
      ...doubts.map((it) => /** @type {[string, string]} */ ([decision(it) === "same" ? "The same" : "Two elements", it.dataset.names ?? ""])),
      ...(message ? [/** @type {[string, string]} */ (["Reason", message])] : []),
    ],
  });
  const agreed = decided.filter((it) => decision(it) === proposal(it));
  const matches = agreed.map(({ dataset }) => ({ element: dataset.after, commit: Number(dataset.commit) }));
  const correct = (/** @type {HTMLElement} */ it) =>
    decision(it) === "same"
      ? action("link", { keep: it.dataset.before, other: it.dataset.after }, "Join two elements into one history.", [it])
      : action("split", { element: it.dataset.after, at: `commit:${it.dataset.commit}` }, "Part one element into two, from this delivery on.", [it]);
  const confirming = agreed.length > 0 ? [action("confirm", { matches }, "Agree with what the imports decided in these cases.", agreed)] : [];
  return [...confirming, ...decided.filter((it) => !agreed.includes(it)).map(correct)];
}

/** @param {HTMLFormElement} form */
export function prepareDoubts(form) {
  if (!form.querySelector(".toolbar")) return;
  const doubts = () => all(".doubt", form);
  const count = () => {
    const number = doubts().filter(decision).length;
    one(form, "#decided", HTMLElement).textContent = `${number} of ${doubts().length} decided`;
    one(form, ".toolbar .primary", HTMLButtonElement).disabled = number === 0;
  };
  /** @param {HTMLElement} doubt @param {string} value */
  const decide = (doubt, value) => {
    one(doubt, `input[value="${value}"]`, HTMLInputElement).checked = true;
    count();
  };
  count();
  form.addEventListener("change", count);
  one(form, "#agree", HTMLElement).addEventListener("click", () => {
    for (const doubt of doubts().filter((it) => !decision(it))) decide(doubt, proposal(doubt));
  });
  document.addEventListener("keydown", (event) => {
    const target = event.target instanceof Element ? event.target : document.body;
    if (event.ctrlKey || event.metaKey || event.altKey || target.closest("textarea, input[type=search], dialog")) return;
    const key = event.key.toLowerCase();
    const at = doubts().findIndex((it) => it.contains(target));
    const value = { s: "same", d: "different", l: "" }[key];
    if (value !== undefined && at >= 0) decide(doubts()[at], value);
    if (value === undefined && key !== "j" && key !== "k") return;
    const next = doubts()[Math.max(0, at + (key === "k" ? -1 : 1))];
    next?.focus({ preventScroll: true });
    next?.scrollIntoView({ block: "center" });
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    refuse(form);
    const actions = actionsOf(doubts().filter(decision), one(form, "textarea", HTMLTextAreaElement).value.trim());
    for (const doubt of actions.slice(0, await carryOut(form, actions)).flatMap((it) => it.doubts)) doubt.remove();
    count();
  });
}
