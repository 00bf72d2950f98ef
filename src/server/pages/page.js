// @ts-check
// The slider, the replay and the zoom. Every page works without them.
"use strict";

/** How long the replay rests on each stop, in milliseconds. */
const REST = 1400;

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(selector))];
/** @type {() => SVGSVGElement | null} */
const plan = () => document.querySelector(".plan svg");

/** The plan's whole view box, while it is zoomed. */
let whole = "";
let loading = new AbortController();

/** @param {number} factor 0 shows the whole plan. @param {DOMPoint} [about] */
function zoom(factor, about) {
  const svg = plan();
  if (!svg) return;
  whole ||= svg.getAttribute("viewBox") ?? "";
  const { x, y, width, height } = svg.viewBox.baseVal;
  const centre = about ?? new DOMPoint(x + width / 2, y + height / 2);
  const box = [centre.x - (centre.x - x) * factor, centre.y - (centre.y - y) * factor, width * factor, height * factor];
  svg.setAttribute("viewBox", factor ? box.join(" ") : whole);
  if (!factor) whole = "";
}

/** Wires up the part that the slider replaces. @param {HTMLElement} stage */
function prepare(stage) {
  for (const buttons of all(".zoom")) buttons.hidden = false;
  for (const button of all("[data-zoom]")) button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  /** @param {Event} event */
  const light = ({ target }) => {
    const id = target instanceof Element ? target.closest("[data-id]")?.getAttribute("data-id") : null;
    for (const lit of all(".lit")) lit.classList.remove("lit");
    for (const same of all(`[data-id="${id}"]`)) same.classList.add("lit");
  };
  stage.addEventListener("mouseover", light);
  stage.addEventListener("focusin", light);

  const svg = plan();
  if (!svg) return;
  let dragged = 0;
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 0.85 : 1 / 0.85, new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM()?.inverse()));
  });
  svg.addEventListener("pointerdown", () => {
    dragged = 0;
  });
  svg.addEventListener("dragstart", (event) => event.preventDefault());
  svg.addEventListener("pointermove", (event) => {
    if (!whole || event.buttons !== 1) return;
    const scale = svg.getScreenCTM()?.a ?? 1;
    dragged += Math.hypot(event.movementX, event.movementY);
    svg.viewBox.baseVal.x -= event.movementX / scale;
    svg.viewBox.baseVal.y -= event.movementY / scale;
  });
  svg.addEventListener("click", (event) => dragged > 4 && event.preventDefault());
}

/** Shows a stop in place, with the same storey and zoom. @param {HTMLInputElement} slider */
async function show(slider) {
  const [stops, [stage]] = [all("#stops a"), all("#stage")];
  const stop = stops[slider.valueAsNumber];
  const url = new URL(stop.getAttribute("href") ?? "", location.origin);
  if (stage.dataset.storey) url.searchParams.set("storey", stage.dataset.storey);
  for (const other of stops) other.removeAttribute("aria-current");
  stop.setAttribute("aria-current", "step");
  slider.setAttribute("aria-valuetext", stop.textContent ?? "");
  stop.scrollIntoView({ block: "nearest", inline: "nearest" });
  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const text = await fetch(url, { signal }).then((reply) => reply.text()).catch(() => "");
  if (signal.aborted) return;
  const next = new DOMParser().parseFromString(text, "text/html").getElementById("stage");
  if (!next) return location.assign(url);
  const zoomed = whole && plan()?.viewBox.baseVal;
  stage.replaceWith(next);
  // Another extent has another corner, so the old view would show another place.
  if (zoomed && plan()?.getAttribute("viewBox") === whole) {
    plan()?.setAttribute("viewBox", [zoomed.x, zoomed.y, zoomed.width, zoomed.height].join(" "));
  } else {
    whole = "";
  }
  history.replaceState(null, "", url);
  prepare(next);
}

/** @param {HTMLInputElement} slider */
function prepareTimeline(slider) {
  const [stops, [play], [timeline]] = [all("#stops a"), all("#play"), all(".timeline")];
  let run = 0;
  const halt = () => {
    run += 1;
    play.textContent = "Replay";
  };
  timeline.style.setProperty("--stops", String(stops.length));
  slider.hidden = play.hidden = stops.length < 2;
  slider.setAttribute("aria-valuetext", stops[slider.valueAsNumber].textContent ?? "");
  stops[slider.valueAsNumber].scrollIntoView({ block: "nearest", inline: "nearest" });
  slider.addEventListener("input", () => {
    halt();
    show(slider);
  });
  for (const [at, stop] of stops.entries()) {
    stop.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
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
      await show(slider);
      await new Promise((resume) => setTimeout(resume, REST));
    }
    if (own === run) halt();
  });
}

all("#stage").forEach(prepare);
for (const slider of all("#slider")) prepareTimeline(/** @type {HTMLInputElement} */ (slider));
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  all("#search")[0].focus();
});
