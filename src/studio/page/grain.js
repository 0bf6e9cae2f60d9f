// Wax for a stroke that no render has yet: the harder the hand presses, the more of the paper's grain it fills.

import { clamp, make } from "./dom.js";

const SIDE = 96;
const LEVELS = 8;

const heights = Array.from({ length: SIDE * SIDE }, Math.random);
/** @type {Map<number, CanvasPattern | null>} */
const patterns = new Map();
let patternColor = "";

/**
 * Each level's grains are opaque and include those of the levels below, so that a path shows no joints.
 * @param {CanvasRenderingContext2D} context @param {string} color @param {number} pressure
 */
export function grain(context, color, pressure) {
  if (color !== patternColor) patterns.clear();
  patternColor = color;
  const level = clamp(Math.round(pressure * LEVELS), 0, LEVELS);
  if (!patterns.has(level)) patterns.set(level, context.createPattern(tile(color, level / LEVELS), "repeat"));
  return patterns.get(level) ?? color;
}

/** @param {string} color @param {number} pressure */
function tile(color, pressure) {
  const canvas = make("canvas", { width: SIDE, height: SIDE });
  const context = canvas.getContext("2d");
  if (context === null) return canvas;
  const mask = new ImageData(SIDE, SIDE);
  heights.forEach((height, index) => (mask.data[4 * index + 3] = height < 0.15 + 0.7 * pressure ? 255 : 0));
  context.putImageData(mask, 0, 0);
  Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: color });
  context.fillRect(0, 0, SIDE, SIDE);
  return canvas;
}
