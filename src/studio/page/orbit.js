// Moving a camera of the page's own around its target.

import { clamp, drag, find } from "./dom.js";
import { wheelFactor } from "./lens.js";
import { change, on, outline, tell, view } from "./session.js";
import { lens, stage, tools } from "./viewer.js";

/** @import {Camera} from "./types.js" */
/** @typedef {{target: number[], yaw: number, pitch: number, distance: number, height: number}} Orbit */

const RADIANS_A_PIXEL = 0.006;
const STEEPEST = Math.PI / 2 - 0.01;

const current = () => view.camera ?? outline?.camera ?? null;

/** @param {(orbit: Orbit) => void} edit `height` is what the frame shows at the target. */
function move(edit) {
  const camera = current();
  if (camera === null) return;
  const [x, y, z] = camera.position.map((at, axis) => at - camera.target[axis]);
  const distance = Math.hypot(x, y, z);
  const height = camera.height ?? 2 * distance * Math.tan(((camera.fov ?? 0) * Math.PI) / 360);
  const orbit = { target: camera.target, yaw: Math.atan2(x, z), pitch: Math.asin(y / distance), distance, height };
  edit(orbit);
  const pitch = clamp(orbit.pitch, -STEEPEST, STEEPEST);
  const back = [Math.sin(orbit.yaw) * Math.cos(pitch), Math.sin(pitch), Math.cos(orbit.yaw) * Math.cos(pitch)];
  const position = orbit.target.map((at, axis) => at + back[axis] * orbit.distance);
  change({ camera: { ...camera, position, target: orbit.target, height: camera.height && orbit.height } }, true);
}

/** @param {Orbit} orbit @param {number} dx @param {number} dy */
function slideTarget(orbit, dx, dy) {
  const { yaw, pitch } = orbit;
  const right = [Math.cos(yaw), 0, -Math.sin(yaw)];
  const up = [-Math.sin(yaw) * Math.sin(pitch), Math.cos(pitch), -Math.cos(yaw) * Math.sin(pitch)];
  const unit = orbit.height / (lens.size[1] * lens.scale);
  orbit.target = orbit.target.map((at, axis) => at + (up[axis] * dy - right[axis] * dx) * unit);
}

tools.set("orbit", {
  press: (start) =>
    drag(start, (event, [dx, dy]) =>
      move((orbit) => {
        if (event.shiftKey) return slideTarget(orbit, dx, dy);
        orbit.yaw -= dx * RADIANS_A_PIXEL;
        orbit.pitch += dy * RADIANS_A_PIXEL;
      }),
    ),
  wheel: (event) =>
    move((orbit) => {
      // An orthographic camera that came nearer would only cut into the scene.
      orbit[current()?.height ? "height" : "distance"] /= wheelFactor(event);
    }),
});

/** To four figures of its distance. @param {Camera} camera */
function asRon({ position, target, fov, height }) {
  const distance = Math.hypot(...position.map((at, axis) => at - target[axis]));
  const number = (/** @type {number} */ value) =>
    Number(value.toFixed(clamp(3 - Math.floor(Math.log10(distance)), 0, 20)));
  const fields = [
    `position: (${position.map(number).join(", ")})`,
    `target: (${target.map(number).join(", ")})`,
    height === null ? `fov: ${Number(fov?.toFixed(2))}` : `height: ${number(height)}`,
  ];
  return `${height === null ? "Perspective" : "Orthographic"}(\n${fields.map((field) => `    ${field},\n`).join("")})`;
}

function show() {
  const camera = current();
  find("camera").hidden = camera === null || (view.camera === null && stage.dataset.tool !== "orbit");
  find("camera-text").textContent = camera && asRon(camera);
  find("reset-camera", HTMLButtonElement).disabled = view.camera === null;
}

on("view", show);
on("outline", show);
on("tool", (tool) => {
  if (tool === "orbit" && outline?.camera === null)
    tell("notice", "the source is an image, which has no camera to move");
  show();
});
find("reset-camera").addEventListener("click", () => change({ camera: null }));
find("copy-camera").addEventListener("click", () =>
  navigator.clipboard.writeText(find("camera-text").textContent ?? "").then(
    () => tell("notice", "copied: paste it among a scene's cameras"),
    () => tell("notice", "the browser keeps the clipboard closed: select the text and copy it"),
  ),
);
