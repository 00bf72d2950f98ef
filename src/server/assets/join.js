// Following a link to /join: starting a log, signing in, or taking up an invitation.

import { all, ask, one, refuse } from "./dom.js";
import { keepLocalSecret, newKey, ownKeys } from "./identity.js";
import { encode, signedHead } from "./submission.js";

/** @type {Record<string, string>} */
const RIGHTS = { author: "deliver files and record facts", approver: "approve and reject", admin: "invite others" };

/** Signs in with a key that this browser has, if there is one. */
async function signInAgain() {
  const { log } = await (await ask("/api/v1/submissions")).json();
  let refusal;
  for (const { key, secret } of await ownKeys(log)) {
    const request = encode({ operation: "sign_in", arguments: {}, message: "", date: null, files: [] }, log, key);
    refusal = await ask("/join/again", { method: "POST", body: await signedHead(request, secret) }).then(() => undefined, (cause) => cause);
    if (!refusal) return location.replace("/");
  }
  if (refusal) throw refusal;
}

/** @param {HTMLElement} page */
export function prepareJoining(page) {
  const code = location.hash.slice(1);
  const fail = (/** @type {unknown} */ cause) => refuse(page, cause);
  addEventListener("hashchange", () => location.reload());

  /** @param {string} id @param {Record<string, string>} texts @param {(form: HTMLFormElement) => Promise<void>} then */
  const offer = (id, texts, then) => {
    const form = one(page, `#${id}`, HTMLFormElement);
    const button = one(form, "button", HTMLButtonElement);
    for (const place of all("[data-shows]", form)) place.textContent = texts[place.dataset.shows ?? ""];
    for (const field of form.querySelectorAll("input")) field.value = texts[field.name];
    one(page, "#waiting", HTMLElement).hidden = true;
    form.hidden = false;
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      button.disabled = true;
      await then(form).catch(fail);
      button.disabled = false;
    });
  };

  /** @param {Record<string, unknown>} more @returns {Promise<void>} */
  const send = async (more) => {
    const answer = await (await ask("/join", { method: "POST", body: JSON.stringify({ code, ...more }) })).json();
    if (answer.step === "start") {
      return offer("start", answer, (form) => send({ names: [...new FormData(form).values()] }));
    }
    if (answer.step === "invited") {
      const { name, roles, models } = answer.guest;
      const rights = ["read", .../** @type {string[]} */ (roles).map((role) => RIGHTS[role])].join(", ");
      /** A second try must bring the same key. @type {import("./identity.js").OwnKey | undefined} */
      let own;
      return offer("invited", { ...answer, name, rights: models.length ? `${rights}, in the models ${models.join(", ")}` : rights }, async () => {
        own ??= await newKey(answer.log);
        await send({ key: own.key });
      });
    }
    if (answer.secret) keepLocalSecret(answer.log, answer.secret);
    location.replace(answer.step === "waiting" ? "/people" : "/");
  };

  if (code) send({}).catch(fail);
  else if (location.pathname !== "/") signInAgain().catch(fail);
}
