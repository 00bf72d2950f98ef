// The 3D view: what is shown of a scene, from where, and the controls for that.

import { batchesOf } from "./batches.js";
import { Camera, STEEPEST, steer } from "./camera.js";
import { all, ask, make, one, parsed } from "./dom.js";
import { Renderer } from "./renderer.js";
import { aroundMost, Scene } from "./scene.js";

/** @typedef {import("./scene.js").Shape} Shape */

const [REST, MARKED, GHOSTS] = [0, 1, 2];
/** Each tone with its colour, its opacity and its layer. The last ones are for classes, where nothing is compared. @type {[string, number, number, number][]} */
const TONES = [
  ["unchanged", 0xc3cad2, 1, REST],
  ["added", 0x2fae6c, 1, MARKED],
  ["moved", 0x3f82e8, 1, MARKED],
  ["changed", 0xf0a91f, 1, MARKED],
  ["values", 0xe3c88c, 1, MARKED],
  ["not_compared", 0x9a66d2, 1, MARKED],
  ["selected", 0xe040a8, 1, MARKED],
  ["removed", 0xe0453c, 0.62, GHOSTS],
  ["earlier", 0x3f82e8, 0.16, GHOSTS],
  ["Wall|Part", 0xe9e2d4, 1, REST],
  ["Slab|Footing|Stair|Ramp|Pile", 0xc4c7cb, 1, REST],
  ["Roof|Covering", 0xc4937c, 1, REST],
  ["Window|Door|Plate|Curtain", 0x9fc3da, 1, REST],
  ["Beam|Column|Member|Railing", 0xa3a9b8, 1, REST],
  ["Flow|Pipe|Duct|Cable|Terminal", 0x86b8a6, 1, REST],
  ["", 0xd3d0c8, 1, REST],
];
const OF_CLASSES = 9;
const FILTERS = ["firm", "model", "class"];
/** In milliseconds: a flight, and the rest after which the picture is drawn more finely. */
const [FLIGHT, SETTLING] = [600, 400];

/** @type {Viewer | undefined} */
let viewer;

class Viewer {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.canvas = one(root, "canvas", HTMLCanvasElement);
    this.cut = one(root, "[name=cut]", HTMLInputElement);
    const tones = TONES.map(([, colour, opacity]) => [...[16, 8, 0].map((shift) => ((colour >> shift) & 255) / 255), opacity]);
    this.renderer = new Renderer(this.canvas, tones);
    this.scene = new Scene();
    this.isMain = root.hasAttribute("data-main");
    /** All that a link to this view has beside its scene: `eye`, `cut`, `clip`, `element` and the filters. */
    this.state = new URLSearchParams(this.isMain ? location.search : "");
    this.camera = new Camera();
    /** Whether the camera is where its user wants it, and not where it fits what is shown. */
    this.isSteered = false;
    /** By their numbers, less one. @type {Shape[]} */
    this.drawn = [];
    this.origin = [0, 0, 0];
    /** Around what is drawn, once that is loaded. @type {number[]} */
    this.box = [];
    this.loading = new AbortController();
    this.frame = 0;
    this.settling = 0;
    this.flight = 0;
    this.isFast = false;
  }

  /** @param {Record<string, string>} changes */
  remember(changes) {
    const url = new URL(location.href);
    for (const [name, value] of Object.entries(changes)) {
      for (const query of [this.state, url.searchParams]) {
        if (value) query.set(name, value);
        else query.delete(name);
      }
    }
    if (this.isMain) history.replaceState(null, "", url);
  }

  /** @returns {string[]} */
  selected() {
    return (this.state.get("element") ?? "").split(",").filter(Boolean);
  }

  /** Loads the shapes that pass the filters onto the graphics card. */
  build() {
    const wanted = FILTERS.flatMap((name) => (this.state.get(name) ? [[name, this.state.get(name)]] : []));
    const selected = new Set(this.selected());
    this.drawn = [...this.scene.shapes.values()].filter((it) => wanted.every(([name, value]) => it.is[name ?? ""] === value));
    /** @type {Map<string, number>} */
    const tones = new Map(TONES.map(([name], at) => [name, at]));
    /** @type {import("./batches.js").Coded[][]} */
    const layers = [[], [], []];
    for (const [at, shape] of this.drawn.entries()) {
      const name = selected.has(shape.id) && shape.shows !== "earlier" ? "selected" : this.scene.isCompared ? shape.shows : shape.is.class;
      if (!tones.has(name)) tones.set(name, TONES.findIndex(([words], place) => place >= OF_CLASSES && new RegExp(words).test(name)));
      const tone = tones.get(name) ?? 0;
      layers[TONES[tone][3]].push({ shape, code: (at + 1) * 16 + tone });
    }
    const box = this.drawn.length > 0 ? aroundMost(this.drawn.map((it) => it.box)) : [0, 0, 0, 1, 1, 1];
    this.box = box;
    this.origin = [0, 1, 2].map((axis) => Math.round((box[axis] + box[axis + 3]) / 2));
    this.renderer.load(layers.map((shapes) => batchesOf(shapes, this.scene.meshes, this.origin)));
    [this.cut.min, this.cut.max] = [Math.floor(box[2]), Math.ceil(box[5])].map(String);
    this.cut.value = this.state.get("cut") ?? this.cut.max;
    this.say(this.drawn.length > 0 ? "" : "Nothing with a shape is here.");
    this.root.dataset.shapes = String(this.drawn.length);
  }

  /** @param {string} words */
  say(words) {
    one(this.root, ".status", HTMLElement).textContent = words;
  }

  /** The height that is cut away, and an issue's clipping planes. @returns {number[][]} */
  planes() {
    const cut = Number.parseFloat(this.state.get("cut") ?? "");
    const numbers = (this.state.get("clip") ?? "").split(",").slice(0, 36).map(Number);
    const all = Number.isFinite(cut) ? [[0, 0, cut, 0, 0, 1]] : [];
    while (numbers.length >= 6) all.push(numbers.splice(0, 6));
    one(this.root, "output", HTMLElement).textContent = Number.isFinite(cut) ? `${cut.toFixed(2)} m` : "";
    return all.map((it) => [...it.slice(3), [0, 1, 2].reduce((sum, axis) => sum + it[axis + 3] * (this.origin[axis] - it[axis]), 0)]);
  }

  /** @returns {number} */
  aspect() {
    return this.canvas.clientWidth / Math.max(1, this.canvas.clientHeight);
  }

  /** @param {number} fineness Pixels for each of the page's. */
  paint(fineness) {
    this.renderer.resize(...(/** @type {[number, number]} */ ([this.canvas.clientWidth, this.canvas.clientHeight].map((it) => Math.max(1, Math.round(it * fineness))))));
    const restOpacity = this.scene.isCompared ? 0.34 : this.selected().length > 0 ? 0.7 : 1;
    this.renderer.draw(this.camera.matrix(this.origin, this.aspect()), this.planes(), restOpacity);
  }

  /** Draws at once, and more finely once nothing moves. */
  draw() {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.settling);
    this.frame = requestAnimationFrame(() => this.paint(this.isFast ? 2 : 1));
    this.settling = setTimeout(() => {
      if (this.isSteered) this.remember({ eye: String(this.camera) });
      if (!this.isFast) this.paint(2);
    }, SETTLING);
  }

  /** @param {Camera} goal */
  fly(goal) {
    const [start, began] = [this.camera, performance.now()];
    const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const step = () => {
      const share = isCalm ? 1 : Math.min(1, (performance.now() - began) / FLIGHT);
      this.camera = share < 1 ? start.towards(goal, share * share * (3 - 2 * share)) : goal;
      this.draw();
      if (share < 1) this.flight = requestAnimationFrame(() => setTimeout(() => this.flight && step()));
    };
    cancelAnimationFrame(this.flight);
    step();
  }

  /** A camera that has the selection in view, or else all that is shown. @param {Camera} from @param {string[]} ids @returns {Camera} */
  fitted(from, ids = []) {
    const chosen = this.drawn.filter((it) => ids.includes(it.id)).map((it) => it.box);
    const isNear = (/** @type {number[]} */ box) => box.every((it, at) => (at < 3 ? it >= this.box[at] : it <= this.box[at]));
    const boxes = chosen.length > 0 ? chosen : this.drawn.map((it) => it.box).filter(isNear);
    // Of a large building, a sample gives much the same view.
    const sample = boxes.filter((_, at) => at % Math.ceil(boxes.length / 20_000) === 0);
    return sample.length > 0 ? from.facing(sample, this.aspect()).zoomed(chosen.length > 0 ? 2.5 : 1) : from;
  }

  /** Goes to the view that the state names. */
  follow() {
    const named = Camera.parse(this.state.get("eye"));
    this.isSteered = Boolean(named) || this.selected().length > 0;
    return named ?? this.fitted(this.camera, this.selected());
  }

  /** Shows the history of an element; with none, hides it. @param {string} id */
  async select(id) {
    this.remember({ element: id });
    this.build();
    this.draw();
    await this.tell();
  }

  async tell() {
    const [place, [id, ...others]] = [one(this.root, ".picked", HTMLElement), this.selected()];
    place.hidden = true;
    if (!id || others.length > 0) return;
    const known = new URLSearchParams({ known_at: this.state.get("known_at") ?? "" });
    const brief = await ask(`/elements/${encodeURIComponent(id)}/brief?${known}`).then(async (reply) => parsed(await reply.text()), (cause) => make("p", {}, cause.message));
    if (this.selected()[0] !== id) return;
    const close = make("button", { type: "button", "aria-label": "Close" }, "×");
    close.addEventListener("click", () => this.select(""));
    place.replaceChildren(close, ...brief.childNodes);
    place.hidden = false;
  }

  offerFilters() {
    for (const name of FILTERS) {
      const chosen = this.state.get(name) ?? "";
      const values = new Set([chosen]);
      for (const shape of this.scene.shapes.values()) values.add(shape.is[name]);
      const options = [...values].filter(Boolean).sort().map((it) => make("option", { value: it }, name === "class" ? it.replace(/^Ifc/, "") : it));
      const select = one(this.root, `[name=${name}]`, HTMLSelectElement);
      select.replaceChildren(make("option", { value: "" }, "All"), ...options);
      select.value = chosen;
    }
  }

  /** @param {string} address */
  async show(address) {
    this.loading.abort();
    this.loading = new AbortController();
    const [{ signal }, isFirst] = [this.loading, !this.scene.token];
    delete this.root.dataset.drawn;
    this.say(isFirst ? "Loading the models… The first time, each must be meshed." : "Loading…");
    try {
      await this.scene.load(address, signal);
    } catch (cause) {
      // The old picture must not stand under the new heading.
      if (!signal.aborted) this.renderer.load([[], [], []]);
      if (!signal.aborted) this.say(cause instanceof Error ? cause.message : String(cause));
      return this.draw();
    }
    const before = this.box;
    this.build();
    this.offerFilters();
    const hasGrown = this.box.some((it, at) => (at < 3 ? -1 : 1) * (it - (before[at] ?? it)) > 1);
    if (isFirst) this.camera = this.follow();
    else if (!this.isSteered && hasGrown) this.camera = this.fitted(this.camera);
    const began = performance.now();
    this.paint(this.isFast ? 2 : 1);
    this.renderer.finish();
    this.isFast = performance.now() - began < 25;
    this.root.dataset.drawn = String(Math.round(performance.now()));
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.paint(2), SETTLING);
    if (isFirst) await this.tell();
  }

  wire() {
    /** @param {(camera: Camera) => Camera} change */
    const move = (change) => {
      [this.camera, this.isSteered, this.flight] = [change(this.camera), true, 0];
      this.draw();
    };
    steer(this.canvas, move, (x, y) => this.select(this.drawn[(this.renderer.codeAt(x, y) >> 4) - 1]?.id ?? ""));
    for (const button of all("[data-view]", this.root)) {
      button.addEventListener("click", () => {
        const { view } = button.dataset;
        if (view === "in" || view === "out") return move((it) => it.zoomed(view === "in" ? 0.7 : 1 / 0.7));
        this.isSteered = view === "top";
        this.remember({ eye: "", clip: "" });
        this.fly(this.fitted(view === "top" ? this.camera.with({ yaw: -Math.PI / 2, pitch: STEEPEST }) : new Camera()));
      });
    }
    this.cut.addEventListener("input", () => {
      this.remember({ cut: this.cut.value === this.cut.max ? "" : this.cut.value });
      this.draw();
    });
    for (const select of this.root.querySelectorAll("select")) {
      select.addEventListener("change", () => {
        const issue = new URLSearchParams(select.value);
        const ofIssue = Object.fromEntries(["eye", "clip", "element"].map((name) => [name, issue.get(name) ?? ""]));
        this.remember(select.name === "issue" ? ofIssue : { [select.name]: select.value });
        this.build();
        this.draw();
        if (select.name === "issue") this.fly(this.follow());
        if (select.name === "issue") this.tell();
      });
    }
    // The list beside the view finds an element in it.
    document.addEventListener("click", (event) => {
      const id = event.target instanceof Element && event.target.closest("#side a")?.closest("[data-id]")?.getAttribute("data-id");
      if (!id || event.ctrlKey || event.metaKey || event.shiftKey || !this.drawn.some((it) => it.id === id)) return;
      event.preventDefault();
      this.select(id);
      this.isSteered = true;
      this.fly(this.fitted(this.camera, [id]));
      this.canvas.scrollIntoView({ block: "nearest" });
    });
    this.canvas.addEventListener("webglcontextlost", () => this.say("The graphics card has let go of this view. Load the page again, or use the plan."));
    addEventListener("resize", () => this.draw());
    for (const controls of all(".zoom, .filters", this.root)) controls.hidden = false;
  }
}

/** Shows another scene in the page's view. @param {string} address */
export async function showScene(address) {
  await viewer?.show(address);
}

/** @param {HTMLElement} root */
export function prepareViewer(root) {
  const plan = new URL(root.dataset.plan ?? "", location.origin);
  try {
    viewer = new Viewer(root);
  } catch {
    plan.searchParams.set("webgl", "none");
    if (root.hasAttribute("data-main")) location.replace(plan);
    else root.replaceWith(make("p", {}, "This browser cannot draw in 3D. ", make("a", { href: plan.href }, "See it on the plan")));
    return;
  }
  viewer.wire();
  viewer.show(root.dataset.scene ?? "");
  viewer.renderer.warmUp();
}
