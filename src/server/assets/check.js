// Having a proof or a pack checked.

import { one, parsed, progressIn, refuse, takeDrops, upload } from "./dom.js";

/** @param {HTMLFormElement} form */
export function prepareCheck(form) {
  const field = one(form, "input", HTMLInputElement);
  const [working, verdict] = [one(form, ".working", HTMLElement), one(document, "#checked", HTMLElement)];
  takeDrops(field);
  field.addEventListener("change", async () => {
    const file = field.files?.[0];
    verdict.replaceChildren();
    refuse(form);
    if (!file) return;
    // The verdict on one file must not stand under the name of the next.
    const isCurrent = () => field.files?.[0] === file;
    await upload(`/check?name=${encodeURIComponent(file.name)}`, file, progressIn(working)).then(
      (page) => isCurrent() && verdict.replaceChildren(...parsed(page).childNodes),
      (cause) => isCurrent() && refuse(form, cause),
    );
    working.hidden = true;
  });
}
