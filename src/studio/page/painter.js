// The pen. A gesture shows on an overlay at once, and stays there until a render has it.

import { NO_TOKEN, OFFLINE, Refusal } from "./api.js";
import { brush, brushWidth } from "./brush.js";
import { clamp, drag, find, paint, rounded, same } from "./dom.js";
import { grain } from "./grain.js";
import { change, complain, frameOf, on, outline, refresh, tell, view, wishes, write } from "./session.js";
import { pause } from "./timeline.js";
import { lens, shown, stage, tools } from "./viewer.js";

/** @import {View} from "./types.js" */
/**
 * @typedef {object} Gesture
 * @property {{view: View, action: string, width: number, path: number[][]} & Record<string, unknown>} request
 * @property {string} color
 * @property {boolean} isStroke
 * @property {"drawing" | "waiting" | "sent" | number} state At last, the time at which it was written.
 */

/** A mouse has no pressure, and draws as a firm hand does. */
const MOUSE_PRESSURE = 0.8;
/** Keeps a request within the server's limit. */
const MOST_POINTS = 20_000;
const RETRY_TIME = 1000;
const PEN_ERASER = 5;

const overlay = find("overlay", HTMLCanvasElement);
/** @type {Gesture[]} */
let gestures = [];
/** @type {number[] | null} */
let pointer = null;
let request = 0;
/** What the plain render under the paper shows. @type {View | null} */
let referenceView = null;

/** Whether the picture that is up has this view's frame and camera. @param {View} own */
const isHere = (own) => shown !== null && frameOf(own) === frameOf(shown.view) && same(own.camera, shown.view.camera);

/** In shares of the frame. @param {PointerEvent} event */
function pointOf(event) {
  const place = lens.place(event).map((at, axis) => clamp(at / lens.size[axis], -1, 2));
  return [...place, event.pointerType === "pen" ? event.pressure : MOUSE_PRESSURE].map((value) => rounded(value, 5));
}

/** @param {PointerEvent} start */
function begin(start) {
  const { easel, crayon, hasColor, color, isLocked, isForOneFrame, scale, twist } = brush;
  if (easel === null || shown === null) return tell("notice", "there is no file to draw into: see the Brush panel");
  // The pen is on the picture that is up, which may be behind the view.
  pause();
  const { frame, camera } = shown.view;
  if (!isHere(view)) change({ frame, camera });
  const isTurnedOver = start.button === PEN_ERASER;
  const [action, width] = isTurnedOver ? ["erase", brush.reach] : [brush.action, brushWidth()];
  const own = easel.medium === "strokes" ? { crayon: crayon?.name, isForOneFrame } : { scale, twist };
  const target = { view: shown.view, file: easel.file, layer: brush.layer || null };
  const isStroke = action === "draw" && easel.medium === "strokes";
  /** @type {Gesture} */
  const gesture = {
    request: { ...target, ...own, action, width, isLocked, color: hasColor ? color : null, path: [pointOf(start)] },
    color: !isStroke ? "#ffffff" : hasColor ? color : `rgb(${(crayon?.color ?? [150, 150, 150]).join(" ")})`,
    isStroke,
    state: "drawing",
  };
  gestures.push(gesture);
  const { path } = gesture.request;
  const extend = (/** @type {PointerEvent} */ event) => {
    const steps = event.getCoalescedEvents?.() ?? [];
    path.push(...(steps.length > 0 ? steps : [event]).slice(0, MOST_POINTS - path.length).map(pointOf));
    redraw();
  };
  drag(start, extend, () => {
    const isBehindOthers = gestures.some(({ state }) => state === "waiting");
    gesture.state = "waiting";
    if (!isBehindOthers) send(gesture);
  });
  redraw();
}

/** With no server or no token, a gesture waits in the page until there is one. @param {Gesture} gesture */
async function send(gesture) {
  gesture.state = "sent";
  wishes.skipsDraft = gesture.isStroke;
  try {
    await write("gesture", gesture.request);
    gesture.state = performance.now();
    // A gesture that changed no file brings no save, and so no picture.
    refresh(false, gesture.isStroke);
  } catch (error) {
    if (error instanceof Refusal && [OFFLINE, NO_TOKEN].includes(error.status)) {
      gesture.state = "waiting";
      tell("notice", `not saved yet: ${error.message}`);
    } else {
      gestures = gestures.filter((other) => other !== gesture);
      complain(error);
    }
    redraw();
  }
}

function redraw() {
  request ||= requestAnimationFrame(() => {
    request = 0;
    [overlay.width, overlay.height] = [stage.clientWidth, stage.clientHeight].map((side) => side * devicePixelRatio);
    const context = overlay.getContext("2d");
    if (context === null) return;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineCap = context.lineJoin = "round";
    gestures.filter((gesture) => isHere(gesture.request.view)).forEach((gesture) => drawGesture(context, gesture));
    if (pointer && brush.easel && stage.dataset.tool === "draw") drawRing(context, pointer);
  });
}

/** @param {number[]} point @returns {[number, number]} */
const onStage = ([x, y]) => [lens.x + x * lens.size[0] * lens.scale, lens.y + y * lens.size[1] * lens.scale];
/** @param {number} length */
const inPixels = (length) => (length * lens.size[1] * lens.scale) / (outline?.lengthsHigh ?? lens.size[1]);

/** @param {CanvasRenderingContext2D} context @param {Gesture} gesture */
function drawGesture(context, { request: { path, width }, color, isStroke }) {
  const styles = path.map(([, , pressure]) => (isStroke ? grain(context, color, pressure) : color));
  context.globalAlpha = isStroke ? 1 : 0.35;
  context.lineWidth = inPixels(width);
  context.beginPath();
  context.moveTo(...onStage([path[0][0] - 1e-5, path[0][1]]));
  path.forEach((point, index) => {
    context.lineTo(...onStage(point));
    if (styles[index] === styles[index + 1]) return;
    context.strokeStyle = styles[index];
    context.stroke();
    context.beginPath();
    context.moveTo(...onStage(point));
  });
}

/** Light on dark, so that it shows on any picture. @param {CanvasRenderingContext2D} context @param {number[]} at */
function drawRing(context, at) {
  context.globalAlpha = 0.7;
  context.lineWidth = 1;
  ["#000", "#fff"].forEach((color, ring) => {
    context.strokeStyle = color;
    context.beginPath();
    context.arc(...onStage(at), inPixels(brushWidth()) / 2 + ring, 0, 2 * Math.PI);
    context.stroke();
  });
}

tools.set("draw", { press: begin });
stage.addEventListener("moved", redraw);
for (const type of /** @type {const} */ (["pointermove", "pointerleave"])) {
  stage.addEventListener(type, (event) => {
    pointer = type === "pointermove" ? pointOf(event) : null;
    if (stage.dataset.tool === "draw") redraw();
  });
}
on("tool", redraw);
const showReference = () => find("reference").classList.toggle("elsewhere", !referenceView || !isHere(referenceView));
on("reference", (picture) => {
  paint(find("reference", HTMLCanvasElement), picture.image);
  referenceView = picture.view;
  showReference();
});
on("picture", ({ askedAt }) => {
  showReference();
  if (gestures.length === 0) return;
  gestures = gestures.filter(({ state }) => typeof state !== "number" || state > askedAt);
  wishes.skipsDraft &&= gestures.length > 0;
  redraw();
});
setInterval(() => gestures.filter(({ state }) => state === "waiting").forEach(send), RETRY_TIME);
addEventListener(
  "beforeunload",
  (event) => gestures.some(({ state }) => typeof state !== "number") && event.preventDefault(),
);
