// An eye that turns about a point, with z up; and the hands that move it.

/** Just short of straight down, in radians. */
export const STEEPEST = 1.569;
const USUAL = { yaw: -2.2, pitch: 0.5, angle: 35 };

/** @type {(a: number[], b: number[]) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export class Camera {
  target = [0, 0, 0];
  distance = 30;
  /** Of the way from the target to the eye, in radians. */
  yaw = USUAL.yaw;
  pitch = USUAL.pitch;
  /** The height of the picture, in degrees. */
  angle = USUAL.angle;

  /** To the right, up, and towards the eye. @returns {number[][]} */
  axes() {
    const [cos, sin, level, rise] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    return [[-sin, cos, 0], [-cos * rise, -sin * rise, level], [cos * level, sin * level, rise]];
  }

  /** @returns {number[]} */
  eye() {
    return this.axes()[2].map((it, axis) => this.target[axis] + it * this.distance);
  }

  /** Half the picture's height, for each metre of distance. @returns {number} */
  spread() {
    return Math.tan((this.angle * Math.PI) / 360);
  }

  /** As an address has it: the eye, the target, and the angle. @returns {string} */
  toString() {
    return [...this.eye(), ...this.target, this.angle].map((it) => Number(it.toFixed(3))).join(",");
  }

  /** @param {string | null} text @returns {Camera | undefined} */
  static parse(text) {
    const numbers = (text ?? "").split(",").map(Number);
    const [x, y, z] = [0, 1, 2].map((axis) => numbers[axis] - numbers[axis + 3]);
    if (numbers.length !== 7 || !numbers.every(Number.isFinite) || Math.hypot(x, y, z) === 0) return undefined;
    const [yaw, pitch] = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];
    return new Camera().with({ target: numbers.slice(3, 6), distance: Math.hypot(x, y, z), yaw, pitch, angle: Math.min(120, Math.max(5, numbers[6])) });
  }

  /** @param {Partial<Camera>} changes @returns {Camera} */
  with(changes) {
    return Object.assign(new Camera(), this, changes);
  }

  /** From the same side, so that some boxes fill the picture. @param {number[][]} boxes @param {number} aspect @returns {Camera} */
  facing(boxes, aspect) {
    const [axes, fresh] = [this.axes(), this.with({ angle: USUAL.angle })];
    const [low, high] = [[Infinity, Infinity, Infinity], [-Infinity, -Infinity, -Infinity]];
    // Of each box and along each axis: its middle, and half its size. Plain loops, since there are many.
    const [middles, halves] = [0, 1].map(() => new Float64Array(3 * boxes.length));
    for (let at = 0; at < middles.length; at += 1) {
      const box = boxes[Math.floor(at / 3)];
      const axis = at % 3;
      for (let own = 0; own < 3; own += 1) {
        middles[at] += (axes[axis][own] * (box[own + 3] + box[own])) / 2;
        halves[at] += (Math.abs(axes[axis][own]) * (box[own + 3] - box[own])) / 2;
      }
      low[axis] = Math.min(low[axis], middles[at] - halves[at]);
      high[axis] = Math.max(high[axis], middles[at] + halves[at]);
    }
    const centre = low.map((it, axis) => (it + high[axis]) / 2);
    let distance = 1;
    for (let at = 0; at < middles.length; at += 3) {
      const across = Math.abs(middles[at] - centre[0]) + halves[at];
      const up = Math.abs(middles[at + 1] - centre[1]) + halves[at + 1];
      distance = Math.max(distance, (1.04 * Math.max(across / aspect, up)) / fresh.spread() + middles[at + 2] + halves[at + 2] - centre[2]);
    }
    return fresh.with({ target: [0, 1, 2].map((axis) => dot(centre, axes.map((it) => it[axis]))), distance });
  }

  /** A share of the way to another. @param {Camera} other @param {number} share @returns {Camera} */
  towards(other, share) {
    const between = (/** @type {number} */ a, /** @type {number} */ b) => a + (b - a) * share;
    const turn = Math.atan2(Math.sin(other.yaw - this.yaw), Math.cos(other.yaw - this.yaw));
    const [target, distance] = [this.target.map((it, axis) => between(it, other.target[axis])), between(this.distance, other.distance)];
    return this.with({ target, distance, yaw: this.yaw + turn * share, pitch: between(this.pitch, other.pitch), angle: between(this.angle, other.angle) });
  }

  /** Both are shares of the picture's height. @param {number} right @param {number} down @returns {Camera} */
  turned(right, down) {
    return this.with({ yaw: this.yaw - 4 * right, pitch: Math.min(STEEPEST, Math.max(-STEEPEST, this.pitch + 4 * down)) });
  }

  /** @param {number} right @param {number} down @returns {Camera} */
  moved(right, down) {
    const [[across, up], scale] = [this.axes(), 2 * this.distance * this.spread()];
    return this.with({ target: this.target.map((it, axis) => it + (up[axis] * down - across[axis] * right) * scale) });
  }

  /** @param {number} factor @returns {Camera} */
  zoomed(factor) {
    return this.with({ distance: Math.min(1e6, Math.max(0.2, this.distance * factor)) });
  }

  /** From points that have `origin` taken off, to the screen. Nothing is too far to be seen. @param {number[]} origin @param {number} aspect @returns {number[]} */
  matrix(origin, aspect) {
    const eye = this.eye().map((it, axis) => it - origin[axis]);
    const [right, up, back] = this.axes().map((axis) => [...axis, -dot(axis, eye)]);
    const near = this.distance / 40;
    return [0, 1, 2, 3].flatMap((at) => [right[at] / this.spread() / aspect, up[at] / this.spread(), -back[at] - (at === 3 ? 2 * near : 0), -back[at]]);
  }
}

/**
 * Lets the mouse, fingers and keys move a camera.
 * @param {HTMLElement} canvas @param {(change: (camera: Camera) => Camera) => void} move
 * @param {(x: number, y: number) => void} click In shares of the width and height.
 */
export function steer(canvas, move, click) {
  /** @type {Map<number, PointerEvent>} */
  const pressed = new Map();
  let dragged = 0;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    dragged = pressed.size > 0 ? Infinity : 0;
    pressed.set(event.pointerId, event);
  });
  canvas.addEventListener("pointermove", (event) => {
    const last = pressed.get(event.pointerId);
    if (!last) return;
    const other = [...pressed.values()].find((it) => it !== last);
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY].map((it) => it / canvas.clientHeight);
    const gap = (/** @type {PointerEvent} */ it) => Math.max(1, Math.hypot(it.clientX - (other?.clientX ?? 0), it.clientY - (other?.clientY ?? 0)));
    pressed.set(event.pointerId, event);
    dragged += Math.hypot(right, down) * canvas.clientHeight;
    if (dragged < 4) return;
    if (other) move((it) => it.moved(right / 2, down / 2).zoomed(gap(last) / gap(event)));
    else move((it) => (event.buttons > 1 || event.shiftKey ? it.moved(right, down) : it.turned(right, down)));
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && dragged < 4 && event.button === 0) click(event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight);
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    // Until the view has been clicked, the wheel scrolls the page.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    const factor = event.deltaY < 0 ? 0.85 : 1 / 0.85;
    const [right, down] = [canvas.clientWidth / 2 - event.offsetX, canvas.clientHeight / 2 - event.offsetY].map((it) => (it / canvas.clientHeight) * (1 - factor));
    move((it) => it.moved(right, down).zoomed(factor));
  });
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [-0.04, 0], ArrowRight: [0.04, 0], ArrowUp: [0, -0.04], ArrowDown: [0, 0.04] }[event.key];
    const factor = { "+": 0.8, "=": 0.8, "-": 1.25 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(way || factor || event.key === "Enter")) return;
    event.preventDefault();
    if (way) move((it) => (event.shiftKey ? it.moved(way[0], way[1]) : it.turned(way[0], way[1])));
    else if (factor) move((it) => it.zoomed(factor));
    else click(0.5, 0.5);
  });
}
