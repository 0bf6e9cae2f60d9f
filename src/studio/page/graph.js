// The graph panel: cards, wires, and the way into library nodes.

import { clamp, drag, duration, find, make, paint, press, same } from "./dom.js";
import { Lens, wheelFactor } from "./lens.js";
import { change, on, open, outline, view } from "./session.js";

/** @import {Card, Diagram, Outline, Point, Use} from "./types.js" */

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 14;
/** The panel starts as high as the graph is at this scale, so that a small one leaves more to the picture. */
const READABLE = 0.85;

const [board, sheet, passes] = [find("board"), find("diagram"), find("passes", HTMLSelectElement)];
const lens = new Lens(board, { margin: MARGIN, fitted: [0.55, 1], range: [0.1, 3] }, () => {
  sheet.style.transform = `translate(${Math.round(lens.x)}px, ${Math.round(lens.y)}px) scale(${lens.scale})`;
});

/** By name. They outlive a new diagram, so that a save does not blank them. @type {Map<string, ImageData | null>} */
const thumbnails = new Map();
/** @type {{card: Card, element: HTMLElement, face: HTMLElement, canvas: HTMLCanvasElement, time: HTMLElement}[]} */
let drawn = [];
/** @type {{from: number, to: number | null, element: Element}[]} */
let wires = [];
/** @type {Use[] | null} */
let inside = null;
let shape = "";
let hasPanned = false;

/** @param {string} node @param {Use[]} path */
function show(node, path) {
  const isOutput = node === "output" && path.length === 0 && outline?.node === null;
  change({ node: isOutput ? null : node, inside: path });
}

/** @param {Card} card @param {number} index @param {Point} size @param {Use[]} path */
function makeCard(card, index, [width, height], path) {
  const canvas = make("canvas", { width: 0, height: 0 });
  const time = make("small", { className: "time" });
  const [name, label] = card.role === "pass" ? [card.name.slice("pass.".length), "pass"] : [card.name, card.label];
  const face = make("button", { className: "face" }, canvas, make("b", {}, name), make("small", {}, label), time);
  face.title = [card.place ?? card.name, card.text].join("\n").trim();
  face.addEventListener("click", (event) => (event.detail > 0 && hasPanned) || show(card.name, path));
  face.addEventListener("dblclick", () => card.opens.length > 0 && open([...path, card.opens[0]]));
  face.addEventListener("pointerenter", () => light(index));
  face.addEventListener("pointerleave", showChoice);
  face.addEventListener("focus", () => face.matches(":focus-visible") && bringIntoView(face));
  const opens = make("div", { className: "opens" }, card.opens.length > 0 && makeOpener(card, path));
  const element = make("div", { className: `card ${card.role}` }, face, opens);
  element.dataset.name = card.name;
  Object.assign(element.style, {
    left: `${card.at[0]}px`,
    top: `${card.at[1]}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  return { card, element, face, canvas, time };
}

/** A button for a card's one library node, or a list of several. @param {Card} card @param {Use[]} path */
function makeOpener({ opens, label }, path) {
  const [[name]] = opens;
  if (opens.length === 1) {
    const onclick = () => open([...path, opens[0]]);
    return make("button", { title: `Look inside ${name}`, onclick }, `${name === label ? "open" : name} ›`);
  }
  const heading = make("option", { hidden: true }, "open …");
  const list = make("select", { title: "Look inside" }, heading, ...opens.map(([name]) => make("option", {}, name)));
  list.onpointerdown = (event) => event.stopPropagation();
  list.onchange = () => open([...path, opens[list.selectedIndex - 1]]);
  return list;
}

/** @param {Element} element */
function bringIntoView(element) {
  const [own, box] = [element, board].map((each) => each.getBoundingClientRect());
  lens.shift(
    clamp(0, box.left - own.left, box.right - own.right),
    clamp(0, box.top - own.top, box.bottom - own.bottom),
  );
}

/** @param {Diagram} diagram @param {Use[]} path */
function build(diagram, path) {
  const svg = document.createElementNS(SVG, "svg");
  wires = diagram.wires.map(({ from, to, path }) => {
    const element = svg.appendChild(document.createElementNS(SVG, "path"));
    element.setAttribute("d", path);
    return { from, to, element };
  });
  drawn = diagram.cards.map((card, index) => makeCard(card, index, diagram.cardSize, path));
  sheet.replaceChildren(svg, ...drawn.map(({ element }) => element));
  drawn.forEach(showThumbnail);
  lens.hold(diagram.size);
}

/** @param {(typeof drawn)[number]} drawnCard */
function showThumbnail({ card, element, canvas }) {
  const image = thumbnails.get(card.name);
  element.classList.toggle("blank", image === null);
  if (image) paint(canvas, image);
  else canvas.width = 0;
}

/** Marks the wires that leave a card and those that end at it. @param {number} index */
function light(index) {
  for (const { from, to, element } of wires) element.classList.toggle("lit", from === index || to === index);
}

function showChoice() {
  const name = same(view.inside, inside) ? (view.node ?? outline?.node ?? "output") : null;
  drawn.forEach(({ card, face }) => press(face, card.name === name));
  light(view.node === null ? -1 : drawn.findIndex(({ card }) => card.name === name));
  passes.value = view.node ?? "";
  if (passes.selectedIndex < 0) passes.value = "";
}

/** @param {Outline} outline */
function showTrail({ inside, insideDoc }) {
  const names = ["Graph", ...inside.map(([name]) => name)];
  const steps = names.map((name, depth) => make("button", { onclick: () => open(inside.slice(0, depth)) }, name));
  Object.assign(find("trail"), { hidden: inside.length === 0, title: insideDoc ?? "" });
  find("trail").replaceChildren(...steps.flatMap((step) => ["›", step]).slice(1));
}

on("outline", (outline) => {
  const { diagram } = outline;
  if (inside === null) {
    const height = diagram.size[1] * Math.min(READABLE, (find("stage").clientWidth - 2 * MARGIN) / diagram.size[0]);
    document.body.style.setProperty("--graph-wish", `${Math.ceil(height) + 2 * MARGIN + 1}px`);
  }
  if (!same(outline.inside, inside)) {
    inside = outline.inside;
    thumbnails.clear();
    lens.fit();
    showTrail(outline);
  }
  const newShape = JSON.stringify([inside, diagram], (key, value) =>
    ["milliseconds", "isMeasured"].includes(key) ? null : value,
  );
  if (newShape !== shape) build(diagram, outline.inside);
  shape = newShape;
  diagram.cards.forEach(({ milliseconds, isMeasured }, index) => {
    const title = isMeasured ? "When it last ran" : "Its estimated share of the pixel arithmetic, which runs as one";
    const textContent =
      milliseconds === null ? "" : (isMeasured || milliseconds < 1 ? "" : "~") + duration(milliseconds);
    Object.assign(drawn[index].time, { textContent, title });
  });
  if (passes.length === 0) {
    const options = outline.passes.map(([name, title]) => make("option", { value: `pass.${name}`, title }, name));
    passes.append(make("option", { value: "" }, "Passes"), ...options);
  }
  showChoice();
});
on("view", showChoice);
on("thumbnail", ({ name, image }) => {
  thumbnails.set(name, image);
  drawn.filter(({ card }) => card.name === name).forEach(showThumbnail);
});

passes.addEventListener("change", () => change({ node: passes.value || null, inside: [] }));
board.addEventListener("pointerdown", (start) => {
  hasPanned = false;
  drag(start, (event, step) => {
    hasPanned ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
    if (hasPanned) lens.shift(...step);
  });
});
board.addEventListener(
  "dblclick",
  (event) => event.target instanceof Element && !event.target.closest(".card") && lens.fit(),
);
board.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) lens.shift(-event.deltaX, 0);
    else lens.zoom(lens.scale * wheelFactor(event), event);
  },
  { passive: false },
);
find("show-graph").addEventListener("click", () => {
  find("graph").hidden = !find("graph").hidden;
  press(find("show-graph"), !find("graph").hidden);
});
find("grip").addEventListener("pointerdown", (start) => {
  start.preventDefault();
  const height = find("graph").offsetHeight;
  drag(start, (event) => {
    const wanted = clamp(height + start.clientY - event.clientY, 38, innerHeight - 220);
    document.body.style.setProperty("--graph-height", `${wanted}px`);
  });
});
