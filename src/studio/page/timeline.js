// Scrubbing and playing. Playing keeps time, and leaves out the frames that there is no time for.

import { clamp, find, press, same, slide } from "./dom.js";
import { change, on, outline, view } from "./session.js";

const FARTHEST = 1_000_000;

const [number, scrub, first, last] = ["frame", "scrub", "first", "last"].map((id) => find(id, HTMLInputElement));
/** The source's own range, which replaces the user's only when it changes. @type {number[]} */
let suggested = [];
let request = 0;

const frame = () => view.frame ?? outline?.frame ?? 0;
const whole = (/** @type {number} */ value) => clamp(Math.round(value) || 0, -FARTHEST, FARTHEST);

/** @param {number} wanted */
function go(wanted) {
  if (whole(wanted) !== frame()) change({ frame: whole(wanted) }, true);
}

function show() {
  first.value = scrub.min = String(Math.min(whole(first.valueAsNumber), frame()));
  last.value = scrub.max = String(Math.max(whole(last.valueAsNumber), frame()));
  number.valueAsNumber = frame();
  slide(scrub, frame());
}

export function pause() {
  cancelAnimationFrame(request);
  request = 0;
  press(find("play"), false);
}

function play() {
  const [startFrame, start] = [frame(), performance.now()];
  const tick = () => {
    const [low, high] = [Number(scrub.min), Number(scrub.max)];
    const passed = Math.floor(((performance.now() - start) / 1000) * (outline?.fps ?? 24));
    go(low + (Math.max(startFrame - low + passed, 0) % (high - low + 1)));
    request = requestAnimationFrame(tick);
  };
  press(find("play"), true);
  tick();
}

/** @param {number} frames */
export function step(frames) {
  pause();
  go(frame() + frames);
}

on("view", show);
on("outline", ({ frames }) => {
  if (same(frames, suggested)) return;
  [first.valueAsNumber, last.valueAsNumber] = suggested = frames;
  show();
});
find("play").addEventListener("click", () => (request ? pause() : play()));
scrub.addEventListener("input", () => step(scrub.valueAsNumber - frame()));
number.addEventListener("focus", pause);
number.addEventListener("change", () => go(number.valueAsNumber));
for (const end of [first, last]) {
  end.addEventListener("change", () => {
    go(clamp(frame(), whole(first.valueAsNumber), whole(last.valueAsNumber)));
    show();
  });
}
