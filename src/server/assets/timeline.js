// The slider and the replay.

import { all, one, parsed } from "./dom.js";
import { preparePlan, replacePlan } from "./plan.js";

/** How long the replay rests on each stop, in milliseconds. */
const REST = 1200;
/** The parameters that say which stop it is. All others stay as they are. */
const OF_A_STOP = ["at", "from", "delivery"];

let loading = new AbortController();

/** @param {string} href @returns {string} */
function stopOf(href) {
  const query = new URL(href, location.origin).searchParams;
  return JSON.stringify(OF_A_STOP.map((name) => query.get(name)));
}

/** Shows the slider's stop in place. @param {HTMLInputElement} slider @param {HTMLAnchorElement[]} stops */
async function show(slider, stops) {
  const stop = stops[slider.valueAsNumber];
  const url = new URL(location.href);
  for (const name of OF_A_STOP) {
    const value = new URL(stop.href).searchParams.get(name);
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  for (const other of stops) other.removeAttribute("aria-current");
  stop.setAttribute("aria-current", "step");
  slider.setAttribute("aria-valuetext", stop.text);
  for (const line of all(".lanes .now")) for (const end of ["x1", "x2"]) line.setAttribute(end, `${stop.dataset.x}%`);

  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const text = await fetch(url, { signal, headers: { "phaselog-step": "yes" } }).then((reply) => reply.text()).catch(() => "");
  if (signal.aborted) return;
  const parts = all("[data-part]", parsed(text));
  if (parts.length === 0) return location.assign(url);
  replacePlan(() => {
    for (const part of parts) document.getElementById(part.id)?.replaceWith(part);
  });
  history.replaceState(null, "", url);
  if (document.querySelector(".viewer")) await (await import("./viewer.js")).showScene(one(document, "#side", HTMLElement).dataset.scene ?? "");
}

/** @param {HTMLInputElement} slider */
export function prepareTimeline(slider) {
  const stops = /** @type {HTMLAnchorElement[]} */ (all("#stops a"));
  const play = one(document, "#play", HTMLElement);
  let run = 0;
  const halt = () => {
    run += 1;
    play.textContent = "Replay";
  };
  preparePlan();
  slider.hidden = play.hidden = stops.length < 2;
  slider.setAttribute("aria-valuetext", stops[slider.valueAsNumber].text);
  // A drag passes many stops, each of which would cost the server a pass over the log.
  let pause = 0;
  slider.addEventListener("input", () => {
    halt();
    clearTimeout(pause);
    pause = setTimeout(() => show(slider, stops), 60);
  });
  for (const link of all("#stops a, .lanes a")) {
    const at = stops.findIndex((stop) => stopOf(stop.href) === stopOf(link.getAttribute("href") ?? ""));
    link.addEventListener("click", (event) => {
      if (at < 0 || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      link.closest("details")?.removeAttribute("open");
      slider.valueAsNumber = at;
      slider.dispatchEvent(new Event("input"));
    });
  }
  play.addEventListener("click", async () => {
    if (play.textContent === "Pause") return halt();
    const own = ++run;
    play.textContent = "Pause";
    for (let at = (slider.valueAsNumber + 1) % stops.length; at < stops.length && own === run; at += 1) {
      slider.valueAsNumber = at;
      await show(slider, stops);
      await new Promise((resume) => setTimeout(resume, REST));
    }
    if (own === run) halt();
  });
}
