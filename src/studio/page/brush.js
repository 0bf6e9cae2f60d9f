// The brush's settings, and their panel.

import { choice, clamp, find, make, press, rounded, same } from "./dom.js";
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

const WIDTHS = { width: [1, 120], reach: [1, 300], spacing: [2, 300] };

/** The setting that is the width of the pen's mark. */
function widthKey() {
  if (brush.action === "erase") return "reach";
  if (brush.easel?.medium === "strokes") return "width";
  return brush.action === "draw" ? "spacing" : "reach";
}

/** As a length. */
export const brushWidth = () => brush[widthKey()];

/** @param {string} key */
export function pressBrushKey(key) {
  const [factor, [least, most]] = [{ "[": 0.8, "]": 1.25 }[key], WIDTHS[widthKey()]];
  if (factor) brush[widthKey()] = clamp(rounded(brushWidth() * factor, 2), least, most);
  else if (key === "e") brush.action = brush.action === "erase" ? "draw" : "erase";
  else return;
  build();
  stage.dispatchEvent(new Event("moved"));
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
const describe = ({ name, color }) => (color ? name : `${name}: the color where it starts`);

/** @param {Crayon} crayon */
function crayonButton(crayon) {
  const title = describe(crayon);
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
  const reach = setting("Reach", "reach", "How wide a path it touches ([ and ])", WIDTHS.reach);
  if (brush.action === "erase") return [reach];
  if (medium === "strokes") {
    return [
      make("div", { id: "crayons", role: "group", ariaLabel: "Crayons" }, ...crayons.map(crayonButton)),
      make("p", { id: "crayon-name" }, brush.crayon && describe(brush.crayon)),
      setting("Width", "width", "Of the crayon's tip ([ and ])", WIDTHS.width),
      ...colors(),
      brush.action === "draw" && setting("This frame only", "isForOneFrame", "The stroke shows in no other frame"),
    ];
  }
  return [
    brush.action === "draw"
      ? setting("Spacing", "spacing", "Between those that one stroke places ([ and ])", WIDTHS.spacing)
      : reach,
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
    make("p", {}, "The graph has no stroke file. Adding one lays a Drawing node over its output."),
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
  const titles = {
    draw: "Add marks",
    edit: "Give these settings to what it touches",
    erase: "Remove what it touches (E)",
  };
  const buttons = /** @type {const} */ (["draw", "edit", "erase"]).map((value) =>
    make("button", { value, title: titles[value] }, labels[value]),
  );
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
  // A named layer is often drawn in some special way, such as only on the sky.
  choose(easels.find(isChosen) ?? easels.find(({ layer }) => !layer) ?? easels[0] ?? null);
});
on("tool", (tool) => {
  panel.hidden = tool !== "draw";
  showPaper();
});
