// The picture: zoom and pan, channels, the wipe and the probe.

import { call } from "./api.js";
import { choice, clamp, drag, find, make, paint, press, rounded } from "./dom.js";
import { Lens, wheelFactor } from "./lens.js";
import { change, on, outline, view } from "./session.js";

/** @import {Picture, Point} from "./types.js" */
/** @typedef {{press: (event: PointerEvent) => void, wheel?: (event: WheelEvent) => void}} Tool */

/** A picture that was up for fewer milliseconds than this was only a step of a drag. */
const SEEN = 400;

export const stage = find("stage");
const sheet = find("sheet");
const canvases = { now: find("picture", HTMLCanvasElement), before: find("previous", HTMLCanvasElement) };

/** @type {Picture | null} */
export let shown = null;
let shownAt = 0;
/** The full frames that were seen before this one, the latest first. @type {ImageData[]} */
let earlier = [];
let channel = "";

/** Its content is the frame, in the output's pixels. */
export const lens = new Lens(stage, { margin: 16, fitted: [0.01, 8], range: [0.02, 64] }, () => {
  const snapped = (/** @type {number} */ length) => `${Math.round(length * devicePixelRatio) / devicePixelRatio}px`;
  const [width, height] = lens.size.map((side) => snapped(side * lens.scale));
  Object.assign(sheet.style, { left: snapped(lens.x), top: snapped(lens.y), width, height });
  showSharpness();
  find("zoom").textContent = `${Math.round(lens.scale * devicePixelRatio * 100)}%`;
  stage.dispatchEvent(new Event("moved"));
});

/** @type {Map<string, Tool>} */
export const tools = new Map([["look", { press: (event) => lens.pan(event) }]]);

function showSharpness() {
  sheet.classList.toggle("close", lens.scale * devicePixelRatio >= 2 && shown?.view.quality === "full");
}

/** @param {ImageData} image */
function chosenChannel(image) {
  if (channel === "") return image;
  const gray = new ImageData(image.width, image.height);
  const pixels = new Uint32Array(gray.data.buffer);
  for (let index = 0, offset = Number(channel); index < pixels.length; index++, offset += 4) {
    pixels[index] = 0xff000000 | (image.data[offset] * 0x010101);
  }
  return gray;
}

function draw() {
  if (shown === null) return;
  paint(canvases.now, chosenChannel(shown.image));
  if (!canvases.before.hidden) paint(canvases.before, chosenChannel(earlier[0] ?? shown.image));
}

/** @param {ImageData} a @param {ImageData} b */
function isSameImage(a, b) {
  const [own, other] = [a, b].map(({ data }) => new Uint32Array(data.buffer, 0, data.length / 4));
  let index = 0;
  while (index < own.length && own[index] === other[index]) index++;
  return index === own.length && index === other.length;
}

on("picture", (picture) => {
  const isFull = picture.view.quality === "full";
  if (shown?.view.quality === "full" && performance.now() - shownAt > SEEN) {
    earlier = [shown.image, ...earlier.slice(0, 1)];
  }
  // A save that changes no pixel leaves the comparison as it was.
  if (isFull && earlier.length > 0 && isSameImage(earlier[0], picture.image)) earlier.shift();
  [shown, shownAt] = [picture, performance.now()];
  draw();
  lens.hold(isFull || outline === null ? [picture.image.width, picture.image.height] : outline.size);
  showSharpness();
  showName(picture);
  probe();
});

/** @param {Picture} picture */
function showName({ view: { node, inside, fits }, range }) {
  find("showing").hidden = node === null;
  find("shown-name").textContent = [...inside.map(([name]) => name), node].join(" › ");
  const button = find("fits");
  button.hidden = fits && range === null;
  button.textContent = range ? range.map((end) => rounded(end, 3)).join(" … ") : "0 … 1";
  press(button, fits);
}

/** @type {Point | null} */
let pointer = null;
let isProbing = false;

async function probe() {
  if (isProbing) return;
  const [place, picture, output] = [pointer, shown, find("probe")];
  if (!place || !picture || place.some((at, axis) => at < 0 || at >= lens.size[axis])) {
    output.hidden = true;
    return;
  }
  const { width, height, data } = picture.image;
  const [x, y] = [width, height].map((side, axis) => Math.floor((place[axis] * side) / lens.size[axis]));
  isProbing = true;
  /** @type {number[] | null} */
  const values = await call("probe", { serial: picture.serial, x, y }).catch(() => null);
  isProbing = false;
  const swatch = make("i");
  swatch.style.background = `rgb(${data
    .subarray(4 * (y * width + x))
    .subarray(0, 3)
    .join(" ")})`;
  const text = (/** @type {number} */ value) =>
    Math.abs(value) < 1e5 ? value.toFixed(4) : String(rounded(value, 8).toExponential());
  const parts = (values ?? []).map((value, index) =>
    make("span", {}, make("span", { className: "faint" }, `${"RGBA"[index]} `), text(value)),
  );
  output.replaceChildren(
    swatch,
    make("span", { className: "faint" }, `${place.map(Math.floor).join(", ")} · linear`),
    ...parts,
  );
  output.hidden = values === null;
  if (place !== pointer || picture !== shown) probe();
}

/** @param {Event} event */
const isOnPicture = (event) => event.target === stage || event.target instanceof HTMLCanvasElement;
const tool = () => tools.get(stage.dataset.tool ?? "look");

stage.addEventListener("pointerdown", (event) => {
  if (!isOnPicture(event) || event.button === 2) return;
  if (event.button === 1 || event.altKey) lens.pan(event);
  else tool()?.press(event);
});
stage.addEventListener(
  "wheel",
  (event) => {
    if (!isOnPicture(event)) return;
    event.preventDefault();
    const wheel = tool()?.wheel;
    if (wheel) wheel(event);
    else lens.zoom(lens.scale * wheelFactor(event), event);
  },
  { passive: false },
);
for (const type of /** @type {const} */ (["pointermove", "pointerleave"])) {
  stage.addEventListener(type, (event) => {
    pointer = type === "pointermove" && isOnPicture(event) && event.buttons === 0 ? lens.place(event) : null;
    probe();
  });
}

choice(find("channels"), (value) => {
  channel = value;
  draw();
})("");

sheet.style.setProperty("--wipe", "50%");
find("wipe").addEventListener("click", () => {
  canvases.before.hidden = find("divider").hidden = !canvases.before.hidden;
  press(find("wipe"), !canvases.before.hidden);
  draw();
});
find("divider").addEventListener("pointerdown", (start) =>
  drag(start, (event) =>
    sheet.style.setProperty("--wipe", `${clamp(lens.place(event)[0] / lens.size[0], 0, 1) * 100}%`),
  ),
);
find("fit").addEventListener("click", () => lens.fit());
find("zoom").addEventListener("click", () => lens.zoom(1 / devicePixelRatio));
find("fits").addEventListener("click", () => change({ fits: !view.fits }));
find("show-output").addEventListener("click", () => change({ node: null, inside: [] }));
