// The graph's params. A tuned value lives in the page until it is kept.

import { find, make, same } from "./dom.js";
import { field, fieldRow } from "./fields.js";
import { change, complain, on, outline, view, write } from "./session.js";

/** @import {Control, Value} from "./types.js" */

/** @type {{control: Control, element: HTMLElement, update: () => void}[]} */
let rows = [];

/** @param {string[]} names */
function without(...names) {
  return Object.fromEntries(Object.entries(view.params).filter(([name]) => !names.includes(name)));
}

/** @param {Control} control @param {boolean} isOnDisk */
function makeRow(control, isOnDisk) {
  const { name, value: written } = control;
  const doc = [control.doc, control.isFromCommandLine ? "Given by --set." : ""].join(" ").trim();
  const withDoc = (/** @type {HTMLElement} */ element) => {
    if (doc) element.append(make("p", {}, doc));
    return element;
  };
  if (written === null) {
    const text = make("code", { title: control.text }, control.text || control.kind);
    return { control, element: withDoc(fieldRow(name, { beside: [text] })), update() {} };
  }
  const tuned = () => (Object.hasOwn(view.params, name) ? view.params[name] : null);
  const set = (/** @type {Value} */ value) =>
    change({ params: same(value, written) ? without(name) : { ...view.params, [name]: value } }, true);
  const inputs = field(control, written, set);
  const revert = make(
    "button",
    { title: `Back to ${control.text}`, ariaLabel: `Revert ${name}`, onclick: () => set(written) },
    "✕",
  );
  const keep = make(
    "button",
    { className: "strong", title: "Write this value into the file", hidden: !isOnDisk },
    "Keep",
  );
  keep.onclick = () => write("param", { name, value: tuned(), version: outline?.version }).catch(complain);
  const element = withDoc(fieldRow(name, inputs, make("div", { className: "actions" }, revert, keep)));
  /** @type {Value | null} */
  let shown = null;
  const update = () => {
    const value = tuned() ?? written;
    if (value !== shown) inputs.show(value);
    shown = value;
    element.classList.toggle("tuned", tuned() !== null);
  };
  update();
  return { control, element, update };
}

on("view", () => rows.forEach((row) => row.update()));
on("outline", ({ params, isOnDisk }) => {
  const isCurrent = (/** @type {Control} */ control) => params.some((other) => same(other, control));
  // The file is the truth: where it now says something else, the tuned value goes.
  const outdated = rows.map((row) => row.control).filter((control) => !isCurrent(control));
  const before = rows;
  rows = params.map((control) => before.find((row) => same(row.control, control)) ?? makeRow(control, isOnDisk));
  if (outdated.some(({ name }) => Object.hasOwn(view.params, name))) {
    change({ params: without(...outdated.map(({ name }) => name)) });
  }
  if (rows.length > 0 && rows.length === before.length && rows.every((row, index) => row === before[index])) return;
  const notes = [
    params.length === 0 && "This graph has no params. Each one that you declare gets a control here.",
    !isOnDisk && "This look is shipped, so values cannot be kept. shadetree new gives a copy to edit.",
  ];
  find("params").replaceChildren(
    ...rows.map((row) => row.element),
    ...notes.flatMap((note) => (note ? [make("p", {}, note)] : [])),
  );
});
