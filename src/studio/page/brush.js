// The brush's settings, and their panel.

import { choice, find, make, press, same } from "./dom.js";
import { field, fieldRow } from "./fields.js";
import { complain, on, outline, wantReference, write } from "./session.js";
import { stage } from "./viewer.js";

/** @import {Crayon, Easel} from "./types.js" */

export const brush = {
  easel: /** @type {Easel | null} */ (null),
  action: "draw",
  crayon: /** @type {Crayon | null} */ (null),
  layer: "",
  width: 12,
  /** The width for editing and erasing. */
  reach: 40,
  spacing: 40,
  scale: 1,
  twist: 0,
  hasColor: false,
  color: "#dc2a33",
  isLocked: false,
  isForOneFrame: false,
  paper: 1,
};

const panel = find("brush");
/** @type {Easel[] | null} */
let easels = null;

/** The width of the mark that the pen leaves, as a length. */
export function brushWidth() {
  if (brush.action === "erase") return brush.reach;
  if (brush.easel?.medium === "strokes") return brush.width;
  return brush.action === "draw" ? brush.spacing : brush.reach;
}

/**
 * @param {string} label
 * @param {Exclude<keyof typeof brush, "easel" | "crayon">} key
 * @param {string} title @param {number[]} [range]
 */
function setting(label, key, title, [min, max] = []) {
  const inputs = field({ kind: "Float", min: min ?? null, max: max ?? null }, brush[key], (value) => {
    Object.assign(brush, { [key]: value });
    inputs.show(value);
    if (key === "hasColor") build();
    showPaper();
  });
  inputs.show(brush[key]);
  const row = fieldRow(label, inputs);
  row.querySelectorAll("label").forEach((element) => (element.title = title));
  return row;
}

function showPaper() {
  const isWanted = stage.dataset.tool === "draw" && brush.paper < 1;
  find("reference").hidden = !isWanted;
  find("reference").style.opacity = String(1 - brush.paper);
  wantReference(isWanted);
}

/** @param {Crayon} crayon */
function crayonButton(crayon) {
  const title = crayon.color ? crayon.name : `${crayon.name}: takes its color from where the stroke starts`;
  const button = make("button", { title, ariaLabel: crayon.name, className: crayon.color ? "" : "magic" });
  if (crayon.color) button.style.setProperty("--color", `rgb(${crayon.color.join(" ")})`);
  press(button, crayon.name === brush.crayon?.name);
  button.onclick = () => {
    if (crayon.width !== brush.crayon?.width) brush.width = crayon.width;
    Object.assign(brush, { crayon, hasColor: false });
    build();
  };
  return button;
}

/** @param {Easel} easel */
function settings({ medium, crayons }) {
  const colors = () => [
    setting("Own color", "hasColor", "In place of the crayon's color, or the graph's"),
    brush.hasColor && setting("Color", "color", "The color that is written with each mark"),
  ];
  const reach = setting("Reach", "reach", "How wide a path it touches", [1, 300]);
  if (brush.action === "erase") return [reach];
  if (medium === "strokes") {
    return [
      make("div", { id: "crayons", role: "group", ariaLabel: "Crayons" }, ...crayons.map(crayonButton)),
      setting("Width", "width", "Of the crayon's tip", [1, 120]),
      ...colors(),
      brush.action === "draw" && setting("This frame only", "isForOneFrame", "The stroke shows in no other frame"),
    ];
  }
  return [
    brush.action === "draw" ? setting("Spacing", "spacing", "Between those that one stroke places", [2, 300]) : reach,
    setting("Scale", "scale", "Multiplies the size that the graph gives", [0, 4]),
    setting("Twist", "twist", "In degrees", [-180, 180]),
    ...colors(),
  ];
}

/** @param {Easel | null} easel */
function choose(easel) {
  const isPattern = easel?.medium === "strokes" && /[*?,]/.test(easel.layer ?? "");
  if (easel?.file !== brush.easel?.file || easel?.layer !== brush.easel?.layer) {
    brush.layer = isPattern ? "" : (easel?.layer ?? "");
  }
  const crayon = easel?.crayons.find(({ name }) => name === brush.crayon?.name) ?? easel?.crayons[0] ?? null;
  if (crayon && crayon.name !== brush.crayon?.name) brush.width = crayon.width;
  Object.assign(brush, { easel, crayon });
  build();
}

function invitation() {
  if (!outline?.isOnDisk)
    return [make("p", {}, "A shipped look has no file to draw into. shadetree new gives a copy to edit.")];
  const onclick = () => write("drawing", outline?.version).catch(complain);
  return [
    make("p", {}, "This graph reads no stroke file yet. This lays one over its output, beside the graph's own file."),
    make("button", { id: "add-drawing", className: "strong", onclick }, "Add a drawing"),
  ];
}

/** @param {Easel} easel @param {Easel[]} all */
function tools(easel, all) {
  const name = (/** @type {Easel} */ { file, layer }) =>
    [file.split(/[/\\]/).at(-1), layer].filter(Boolean).join(" · ");
  const files = make(
    "select",
    { ariaLabel: "File and layer", title: easel.file },
    ...all.map((own) => make("option", {}, name(own))),
  );
  files.selectedIndex = all.indexOf(easel);
  files.onchange = () => choose(all[files.selectedIndex]);
  const labels = { draw: easel.medium === "strokes" ? "Draw" : "Place", edit: "Edit", erase: "Erase" };
  const buttons = Object.entries(labels).map(([value, label]) => make("button", { value }, label));
  const actions = make("div", { className: "group", role: "group", ariaLabel: "Action" }, ...buttons);
  choice(actions, (action) => {
    if (action === brush.action) return;
    brush.action = action;
    build();
  })(brush.action);
  const layer = make("input", {
    type: "text",
    value: brush.layer,
    placeholder: "none",
    oninput: () => (brush.layer = layer.value),
  });
  return [
    files,
    actions,
    ...settings(easel),
    setting("Lock to one object", "isLocked", "Keeps each stroke to the first object that it meets"),
    easel.medium === "strokes" && fieldRow("Layer", { beside: [layer] }),
    setting("Paper opacity", "paper", "Less lets the plain render show through, to trace it", [0, 1]),
  ];
}

function build() {
  const parts = brush.easel && easels ? tools(brush.easel, easels) : invitation();
  panel.replaceChildren(make("h2", {}, "Brush"), ...parts.filter((part) => part !== false));
}

on("outline", (outline) => {
  if (same(outline.easels, easels)) return;
  easels = outline.easels;
  const isChosen = (/** @type {Easel} */ { file, layer }) => file === brush.easel?.file && layer === brush.easel.layer;
  choose(easels.find(isChosen) ?? easels[0] ?? null);
});
on("tool", (tool) => {
  panel.hidden = tool !== "draw";
  showPaper();
});
