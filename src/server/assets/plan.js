// Zooming and moving the plan.

import { all } from "./dom.js";

/** @type {() => SVGSVGElement | null} */
const plan = () => document.querySelector(".plan svg");

/** The plan's whole view box, while it is zoomed. */
let whole = "";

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

export function preparePlan() {
  const svg = plan();
  if (!svg) return;
  for (const buttons of all(".zoom")) buttons.hidden = false;
  for (const button of all("[data-zoom]")) button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  /** @param {Event} event */
  const light = ({ target }) => {
    const id = target instanceof Element ? target.closest("[data-id]")?.getAttribute("data-id") : null;
    for (const lit of all(".lit")) lit.classList.remove("lit");
    for (const same of all(`[data-id="${id}"]`)) same.classList.add("lit");
  };
  for (const part of all("#plan, #side")) {
    part.addEventListener("mouseover", light);
    part.addEventListener("focusin", light);
  }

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

/** Has the plan replaced by another, which keeps its zoom. @param {() => void} replace */
export function replacePlan(replace) {
  const zoomed = whole && plan()?.viewBox.baseVal;
  replace();
  // Another extent has another corner, so the old view would show another place.
  if (zoomed && plan()?.getAttribute("viewBox") === whole) {
    plan()?.setAttribute("viewBox", [zoomed.x, zoomed.y, zoomed.width, zoomed.height].join(" "));
  } else {
    whole = "";
  }
  preparePlan();
}
