// Starts the page, and gives its keys their meaning.

import "./graph.js";
import "./orbit.js";
import "./painter.js";
import "./params.js";
import "./problems.js";
import { pressBrushKey } from "./brush.js";
import { choice, find } from "./dom.js";
import { complain, follow, on, tell, write } from "./session.js";
import { step } from "./timeline.js";
import { stage } from "./viewer.js";

choice(find("tools"), (tool) => {
  stage.dataset.tool = tool;
  tell("tool", tool);
})("look");

on("outline", ({ name, doc }) => {
  document.body.classList.remove("empty");
  find("doc").textContent = doc;
  find("name").textContent = name;
  document.title = `${name} · Shadetree`;
});

const [undo, redo] = ["undo", "redo"].map((id) => find(id, HTMLButtonElement));
for (const button of [undo, redo]) button.addEventListener("click", () => write(button.id, null).catch(complain));
on("history", ({ canUndo, canRedo }) => ([undo.disabled, redo.disabled] = [!canUndo, !canRedo]));

const keyed = () => [...document.querySelectorAll("button")].filter((button) => button.dataset.key);
for (const button of keyed()) {
  const key = button.dataset.key ?? "";
  button.title += ` (${{ " ": "Space", Escape: "Esc" }[key] ?? key.toUpperCase()})`;
}

// A button that the mouse pressed gives up the focus, so that Space still plays.
addEventListener(
  "click",
  ({ target, detail }) => detail > 0 && target instanceof Element && target.closest("button")?.blur(),
);
// So does a list, which would take each key for the start of a name.
let isByKeyboard = false;
addEventListener("pointerdown", () => (isByKeyboard = false));
addEventListener("change", ({ target }) => !isByKeyboard && target instanceof HTMLSelectElement && target.blur());
addEventListener("keydown", (event) => {
  isByKeyboard = true;
  const target = event.target instanceof Element ? event.target : document.body;
  if (target.matches("input[type=text], input[type=number], select") || event.altKey) return;
  const key = event.key.toLowerCase();
  const frames = { arrowleft: -1, arrowright: 1 }[key];
  let button = keyed().find((button) => button.dataset.key?.toLowerCase() === key);
  if (event.ctrlKey || event.metaKey) button = { z: event.shiftKey ? redo : undo, y: redo }[key];
  else if (key === " " && target.matches("button, input[type=checkbox], input[type=color]")) return;
  else if (frames && !target.matches("input")) step(frames * (event.shiftKey ? 10 : 1));
  else if (stage.dataset.tool === "draw") pressBrushKey(key);
  if (!button) return;
  event.preventDefault();
  if (!event.repeat || !button.dataset.key) button.click();
});

follow();
