// The inputs for one value of each kind.

import { clamp, make, rounded, slide } from "./dom.js";

/** @import {Value} from "./types.js" */
/**
 * @typedef {{kind: string, min: number | null, max: number | null, options?: string[]}} Limits
 * @typedef {object} Field
 * @property {HTMLElement[]} beside What stands beside the name. The last takes the label.
 * @property {HTMLElement} [below]
 * @property {(value: any) => void} show
 */

const STEPS = 1000;

/**
 * @param {Limits} limits @param {Value} start @param {(value: any) => void} set
 * @returns {Field}
 */
export function field(limits, start, set) {
  if (typeof start === "boolean") return flagField(set);
  if (typeof start === "number") return numberField(limits, start, set);
  if (Array.isArray(start)) return vectorField(limits, start, set);
  return limits.options?.length ? choiceField(limits.options, set) : colorField(set);
}

/** @param {(value: boolean) => void} set @returns {Field} */
function flagField(set) {
  const box = make("input", { type: "checkbox" });
  box.oninput = () => set(box.checked);
  return { beside: [box], show: (value) => (box.checked = value) };
}

/** @param {string[]} options @param {(value: string) => void} set @returns {Field} */
function choiceField(options, set) {
  const items = options.map((value) => make("option", { value }, value));
  const list = make("select", {}, ...items);
  list.oninput = () => set(list.value);
  return { beside: [list], show: (value) => (list.value = value) };
}

/**
 * The picker has no alpha, so it keeps the one that the text has.
 * @param {(value: string) => void} set @returns {Field}
 */
function colorField(set) {
  const text = make("input", {
    type: "text",
    pattern: "#[0-9a-fA-F]{6}([0-9a-fA-F]{2})?",
    required: true,
    spellcheck: false,
  });
  const picker = make("input", { type: "color" });
  let alpha = "";
  text.ariaLabel = "Hex";
  text.oninput = () => text.validity.valid && set(text.value);
  picker.oninput = () => set(picker.value + alpha);
  const show = (/** @type {string} */ value) =>
    ([text.value, picker.value, alpha] = [value, value.slice(0, 7), value.slice(7)]);
  return { beside: [text, picker], show };
}

/** @param {Limits} limits @param {(value: number) => void} set */
function numberBox({ kind, min, max }, set) {
  const box = make("input", { type: "number", step: kind === "Int" ? "1" : "any" });
  box.onchange = () => {
    const value = kind === "Int" ? Math.round(box.valueAsNumber) : box.valueAsNumber;
    if (Number.isFinite(value)) set(clamp(value, min ?? -1e30, max ?? 1e30));
  };
  return box;
}

/** @param {Limits} limits @param {number} start @param {(value: number) => void} set @returns {Field} */
function numberField(limits, start, set) {
  const reach = start === 0 ? (limits.kind === "Int" ? 10 : 1) : 3 * Math.abs(start);
  const low = limits.min ?? (start < 0 ? -reach : 0);
  const high = limits.max ?? Math.max(reach, low + 1e-6);
  // In a range far wider than the value in use, the low end gets more of the slider.
  const power = start > low && start - low < 0.05 * (high - low) ? 3 : 1;
  const box = numberBox(limits, set);
  const slider = make("input", { type: "range", min: "0", max: String(STEPS), tabIndex: -1, ariaHidden: "true" });
  slider.oninput = () => {
    const value = low + (high - low) * (slider.valueAsNumber / STEPS) ** power;
    set(clamp(limits.kind === "Int" ? Math.round(value) : rounded(value, 3), low, high));
  };
  box.onkeydown = (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (sign === undefined || limits.kind === "Int") return;
    event.preventDefault();
    const step = 10 ** Math.floor(Math.log10(Math.abs(start) || high - low || 1) - 1);
    set(clamp(rounded((box.valueAsNumber || 0) + sign * step, 7), limits.min ?? -1e30, limits.max ?? 1e30));
  };
  const show = (/** @type {number} */ value) => {
    box.valueAsNumber = value;
    slide(slider, STEPS * (clamp((value - low) / (high - low), 0, 1) || 0) ** (1 / power));
  };
  return { beside: [box], below: slider, show };
}

/** @param {Limits} limits @param {number[]} start @param {(value: number[]) => void} set @returns {Field} */
function vectorField(limits, start, set) {
  let values = start;
  const boxes = start.map((_, axis) => numberBox(limits, (value) => set(values.with(axis, value))));
  boxes.forEach((box, axis) => (box.ariaLabel = "xyz"[axis]));
  const show = (/** @type {number[]} */ shown) => {
    values = shown;
    boxes.forEach((box, axis) => (box.valueAsNumber = shown[axis]));
  };
  return { beside: [], below: make("div", { className: "row parts" }, ...boxes), show };
}

let labels = 0;

/**
 * A name with its inputs.
 * @param {string} name @param {Omit<Field, "show">} inputs @param {...HTMLElement} extras They go before the inputs.
 */
export function fieldRow(name, { beside, below }, ...extras) {
  const id = `field-${labels++}`;
  beside.at(-1)?.setAttribute("id", id);
  const row = make("div", { className: "row" }, ...extras, ...beside);
  const element = make(
    "div",
    { className: "field" },
    make("label", { htmlFor: id, title: name }, name),
    row,
    below ?? null,
  );
  element.dataset.name = name;
  return element;
}
