// Delivering a file: first what it would record, and then the signature.

import { carryOut } from "./actions.js";
import { all, ask as fetched, one, parsed, progressIn, Refusal, refuse, takeDrops, upload } from "./dom.js";
import { actionOf, fieldsOf, point } from "./forms.js";
import { sign } from "./identity.js";

/** How an action's file is to be read, with some more settings. @param {import("./forms.js").Action} action @param {object} more */
const readingOf = (action, more) => Object.assign({}, action.arguments.reading, more);

/** These only label a delivery, so what it would record stays the same. */
const LABELS = ["@message", "code", "confirmed"];

/** @returns {Promise<number>} */
async function lastCommit() {
  return (await fetched("/view/head")).json();
}

/** @param {HTMLFormElement} form */
export function prepareDelivery(form) {
  const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.querySelector(`[name="${name}"]`));
  const [look, record] = [one(form, "#look", HTMLButtonElement), one(form, "[data-operation]", HTMLButtonElement)];
  const [preview, working] = [one(document, "#preview", HTMLElement), one(document, ".working", HTMLElement)];
  /** Counts the changes of the form, so that no preview is taken for a later state of it. */
  let edition = 0;
  /** The log's last commit before the preview was made. */
  let previewedAt = 0;
  /** Whether the file is a model, as far as its name or the server has told. */
  let isModel = true;

  /** Brings the questions that a file raises to the front. @param {string[]} names */
  const ask = (names) => {
    for (const label of point(form, names).map((it) => it.closest("#questions label"))) {
      if (label) one(form, "#asked", HTMLElement).append(label);
    }
  };
  /** The server refuses a field that does not apply to a file. */
  const fit = () => {
    const isDocument = field("as_document").checked;
    for (const [name, applies] of Object.entries({ model: isModel && !isDocument, "occasion.phase": !isDocument })) {
      field(name).disabled = !applies;
      field(name).closest("label")?.toggleAttribute("hidden", !applies);
    }
  };
  const outdate = () => {
    edition += 1;
    record.disabled = true;
    look.disabled = !field("file").files?.length;
    preview.replaceChildren();
    fit();
  };

  const show = async () => {
    outdate();
    if (!form.reportValidity()) return;
    const own = edition;
    refuse(form);
    look.disabled = true;
    try {
      const action = await actionOf(form, record, progressIn(working));
      previewedAt = await lastCommit();
      const reading = readingOf(action, { region: new Intl.Locale(navigator.language).maximize().region });
      const head = await sign({ ...action, arguments: { ...action.arguments, reading, dry_run: true } });
      const page = await upload("/preview", new Blob([head, ...action.files.map((it) => it.file)]), progressIn(working));
      if (own !== edition) return;
      preview.replaceChildren(...parsed(page).childNodes);
      ask(all("[data-asks]", preview).map((it) => it.dataset.asks ?? ""));
      record.disabled = false;
      preview.scrollIntoView({ block: "nearest" });
    } catch (cause) {
      if (own !== edition) return;
      refuse(form, cause);
      ask(cause instanceof Refusal ? cause.fields : []);
    } finally {
      working.hidden = true;
      look.disabled = false;
    }
  };

  takeDrops(field("file"));
  look.addEventListener("click", show);
  for (const it of fieldsOf(form).filter((it) => !LABELS.includes(it.name))) it.addEventListener("input", outdate);
  field("file").addEventListener("change", async () => {
    const file = field("file").files?.[0];
    // A confirmation is about one file.
    field("confirmed").checked = false;
    isModel = /\.ifc(zip)?$/i.test(file?.name ?? "") || /ISO-10303-21/i.test((await file?.slice(0, 200).text()) ?? "");
    if (file) show();
    else outdate();
  });
  preview.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || target.dataset.column === undefined) return;
    const columns = field("reading.columns");
    columns.value = `${columns.value.trim()}\n${target.dataset.column}=`.trimStart();
    ask(["columns"]);
    record.disabled = true;
    columns.focus();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    refuse(form);
    // Another delivery may have come since, with which this one would be compared.
    if ((await lastCommit().catch(() => previewedAt)) !== previewedAt) {
      const seen = preview.textContent;
      await show();
      if (record.disabled) return;
      if (preview.textContent !== seen) return refuse(form, "The log has changed meanwhile, and so has what this file would record. Look at that again.");
    }
    const effect = preview.querySelector(".effect")?.textContent ?? "";
    // The encoding in which the preview has read the file is signed too, so that nobody guesses it again.
    const encoding = preview.querySelector("[data-encoding]")?.getAttribute("data-encoding");
    const deliver = (/** @type {import("./forms.js").Action} */ action) => {
      const signed = { ...action.arguments, reading: readingOf(action, { encoding }), previewed_at: previewedAt };
      return carryOut(form, [{ ...action, arguments: signed, words: `${action.words}\n${effect}` }]);
    };
    await actionOf(form, record, progressIn(working)).then(deliver, (cause) => refuse(form, cause));
    ask(all("label.asked [name]", form).map((it) => it.getAttribute("name")?.replace(/^.*[.@]/, "") ?? ""));
  });
}
