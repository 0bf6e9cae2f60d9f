// Small helpers for elements. Text from files only ever becomes text nodes.

/** @import {Point} from "./types.js" */

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [kind]
 * @returns {T}
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof (kind ?? HTMLElement))) throw new Error(`the page has no #${id}`);
  return /** @type {T} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} [properties]
 * @param {...(Node | string | false | null)} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
  return element;
}

/** @param {Element} button @param {boolean} isPressed */
export function press(button, isPressed) {
  button.setAttribute("aria-pressed", String(isPressed));
}

/**
 * Buttons of which one is pressed. Gives the function that chooses one.
 * @param {Element} group
 * @param {(value: string) => void} onChoice
 */
export function choice(group, onChoice) {
  const buttons = [...group.querySelectorAll("button")];
  const choose = (/** @type {string} */ value) => {
    buttons.forEach((button) => press(button, button.value === value));
    onChoice(value);
  };
  buttons.forEach((button) => button.addEventListener("click", () => choose(button.value)));
  return choose;
}

/**
 * Follows one pointer from its press to its release, wherever it goes.
 * @param {PointerEvent} start
 * @param {(event: PointerEvent, step: Point) => void} onMove
 * @param {() => void} [onEnd]
 */
export function drag(start, onMove, onEnd) {
  const listening = new AbortController();
  let last = start;
  const listen = (
    /** @type {"pointermove" | "pointerup" | "pointercancel"} */ type,
    /** @type {(event: PointerEvent) => void} */ act,
  ) => addEventListener(type, (event) => event.pointerId === start.pointerId && act(event), listening);
  const end = () => {
    listening.abort();
    onEnd?.();
  };
  listen("pointermove", (event) => {
    onMove(event, [event.clientX - last.clientX, event.clientY - last.clientY]);
    last = event;
  });
  listen("pointerup", end);
  listen("pointercancel", end);
}

/** Sets a slider, and the filled part of its track. @param {HTMLInputElement} slider @param {number} value */
export function slide(slider, value) {
  slider.valueAsNumber = value;
  const share = (slider.valueAsNumber - Number(slider.min)) / (Number(slider.max) - Number(slider.min));
  slider.style.setProperty("--share", `${100 * share || 0}%`);
}

/** @param {HTMLCanvasElement} canvas @param {ImageData} image */
export function paint(canvas, image) {
  if (canvas.width !== image.width) canvas.width = image.width;
  if (canvas.height !== image.height) canvas.height = image.height;
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} value @param {number} digits */
export const rounded = (value, digits) => Number(value.toPrecision(digits));

/** @param {unknown} a @param {unknown} b */
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** @param {number} milliseconds */
export function duration(milliseconds) {
  if (milliseconds < 1) return "<1 ms";
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));
