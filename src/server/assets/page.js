// Loads what a page needs. Every page can be read without scripts, but for the 3D view.

import { all } from "./dom.js";

/** @type {[string, (element: any) => Promise<unknown>][]} */
const PARTS = [
  [".viewer", async (it) => (await import("./viewer.js")).prepareViewer(it)],
  ["#slider", async (it) => (await import("./timeline.js")).prepareTimeline(it)],
  ["form.action", async (it) => (await import("./actions.js")).prepareAction(it)],
  ["#receipts", async (it) => (await import("./actions.js")).listReceipts(it)],
  ["#deliver", async (it) => (await import("./deliver.js")).prepareDelivery(it)],
  ["#doubts", async (it) => (await import("./doubts.js")).prepareDoubts(it)],
  ["#check", async (it) => (await import("./check.js")).prepareCheck(it)],
  ["#join", async (it) => (await import("./join.js")).prepareJoining(it)],
];

all("header [aria-current]")[0]?.scrollIntoView({ block: "nearest", inline: "center" });
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || (event.target instanceof Element && event.target.closest("input, textarea, select"))) return;
  event.preventDefault();
  all("#search")[0]?.focus();
});
await Promise.all(PARTS.flatMap(([selector, prepare]) => all(selector).map(prepare)));
document.documentElement.dataset.ready = "";
