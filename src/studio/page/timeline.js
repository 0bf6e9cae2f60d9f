// Scrubbing and playing. Playing shows every frame: as fast as they render at first, and on time from the flipbook.

import { clamp, find, press, same, slide } from "./dom.js";
import { flipbook } from "./flipbook.js";
import { change, frameOf, on, outline, setPlaying, view } from "./session.js";

const FARTHEST = 1_000_000;

const [number, scrub, first, last] = ["frame", "scrub", "first", "last"].map((id) => find(id, HTMLInputElement));
/** The source's own range, which replaces the user's only when it changes. @type {number[]} */
let suggested = [];
let request = 0;
let shownFrame = NaN;

const frame = () => frameOf(view);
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
  showFlipbook();
}

/** A bar under each run of frames that is ready to play. */
function showFlipbook() {
  const [low, high] = [Number(scrub.min), Number(scrub.max)];
  const at = (/** @type {number} */ frame) => `${(100 * (frame - low)) / (high - low || 1)}%`;
  const stops = [...flipbook.keys()]
    .sort((a, b) => a - b)
    .flatMap((own) => [
      ...(flipbook.has(own - 1) ? [] : [`transparent 0 ${at(own)}`]),
      ...(flipbook.has(own + 1) ? [] : [`currentcolor 0 ${at(own)}`]),
    ]);
  find("ready").style.background = `linear-gradient(90deg, ${["transparent 0", ...stops, "transparent 0"].join()})`;
}

export function pause() {
  cancelAnimationFrame(request);
  request = 0;
  setPlaying(false);
  press(find("play"), false);
}

function play() {
  let dueAt = performance.now();
  const tick = () => {
    request = requestAnimationFrame(tick);
    const [now, length] = [performance.now(), 1000 / (outline?.fps ?? 24)];
    if (now < dueAt || shownFrame !== frame()) return;
    // Time that was lost waiting for a render is not made up.
    dueAt = Math.max(dueAt + length, now);
    go(frame() < Number(scrub.max) ? frame() + 1 : Number(scrub.min));
  };
  setPlaying(true);
  press(find("play"), true);
  tick();
}

/** @param {number} frames */
export function step(frames) {
  pause();
  go(frame() + frames);
}

on("view", show);
on("picture", (picture) => {
  shownFrame = frameOf(picture.view);
  showFlipbook();
});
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
