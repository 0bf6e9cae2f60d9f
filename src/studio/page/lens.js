// Panning and zooming some content in a box.

import { clamp, drag } from "./dom.js";

/** @import {Point} from "./types.js" */

/** How many times nearer a turn of the wheel asks to be. @param {WheelEvent} event */
export function wheelFactor(event) {
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 16);
  // A pinch on a trackpad arrives as small turns with Ctrl held.
  return Math.exp(-clamp(pixels * (event.ctrlKey ? 5 : 1), -150, 150) * 0.002);
}

export class Lens {
  x = 0;
  y = 0;
  scale = 1;
  /** @type {Point} */
  size = [0, 0];
  /** Until the user moves it, it follows the sizes of the box and the content. */
  isFitted = true;

  /**
   * @param {HTMLElement} box
   * @param {{margin: number, fitted: Point, range: Point}} limits The least and most scale, when fitted and by hand.
   * @param {() => void} onMove
   */
  constructor(box, limits, onMove) {
    this.box = box;
    this.limits = limits;
    this.onMove = onMove;
    new ResizeObserver(() => (this.isFitted ? this.fit() : onMove())).observe(box);
  }

  /** @param {Point} size */
  hold(size) {
    if (size[0] === this.size[0] && size[1] === this.size[1]) return;
    this.size = size;
    if (this.isFitted) this.fit();
    else this.onMove();
  }

  /** Content that is too wide even at the least scale shows its right end. */
  fit() {
    const { margin, fitted } = this.limits;
    const [width, height] = [this.box.clientWidth - 2 * margin, this.box.clientHeight - 2 * margin];
    this.scale = clamp(Math.min(width / this.size[0], height / this.size[1]), ...fitted);
    const spare = width - this.size[0] * this.scale;
    this.x = margin + Math.min(spare, spare / 2);
    this.y = margin + (height - this.size[1] * this.scale) / 2;
    this.isFitted = true;
    this.onMove();
  }

  /** @param {number} dx @param {number} dy */
  shift(dx, dy) {
    // A corner of the content always stays in reach.
    this.x = clamp(this.x + dx, 40 - this.size[0] * this.scale, this.box.clientWidth - 40);
    this.y = clamp(this.y + dy, 40 - this.size[1] * this.scale, this.box.clientHeight - 40);
    this.isFitted = false;
    this.onMove();
  }

  /** @param {PointerEvent} event */
  pan(event) {
    drag(event, (_, step) => this.shift(...step));
  }

  /** @param {number} scale @param {MouseEvent} [event] Its place stays still; with none, the middle does. */
  zoom(scale, event) {
    const middle = [this.box.clientWidth / 2 - this.x, this.box.clientHeight / 2 - this.y];
    const [x, y] = event ? this.place(event) : middle.map((side) => side / this.scale);
    const before = this.scale;
    this.scale = clamp(scale, ...this.limits.range);
    this.shift(x * (before - this.scale), y * (before - this.scale));
  }

  /** Where an event is on the content. @param {MouseEvent} event @returns {Point} */
  place(event) {
    const { left, top } = this.box.getBoundingClientRect();
    return [(event.clientX - left - this.x) / this.scale, (event.clientY - top - this.y) / this.scale];
  }
}
