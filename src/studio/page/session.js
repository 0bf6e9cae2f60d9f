// The view, and the one queue of requests that keeps the page up to date with it and with the files.

import { BROKEN, INTERRUPTED, OFFLINE, Refusal, call, fetchPicture } from "./api.js";
import { sleep } from "./dom.js";
import { addToFlipbook, emptyFlipbook, flipbook } from "./flipbook.js";

/** @import {Card, History, Outline, Picture, Problem, Use, View} from "./types.js" */

/** A full frame that takes less than this, in milliseconds, needs no draft before it. */
const QUICK = 50;
/** One that takes more than this lets the panels go first. */
const SLOW = 300;
/** A drag that has rested this long gets its full frame. */
const REST = 180;
const DRAFT_HEIGHT = 540;

/**
 * @typedef {object} Events
 * @property {View} view
 * @property {Picture} picture
 * @property {Picture} reference
 * @property {Outline} outline
 * @property {{name: string, image: ImageData | null}} thumbnail
 * @property {Problem[]} errors
 * @property {boolean} online
 * @property {boolean} rendering
 * @property {string} notice
 * @property {History} history
 * @property {string} tool
 */

const bus = new EventTarget();

/** @template {keyof Events} K @param {K} name @param {(detail: Events[K]) => void} listener */
export function on(name, listener) {
  bus.addEventListener(name, (event) => listener(/** @type {CustomEvent} */ (event).detail));
}

/** @template {keyof Events} K @param {K} name @param {Events[K]} detail */
export function tell(name, detail) {
  bus.dispatchEvent(new CustomEvent(name, { detail }));
}

/** It is replaced, never changed, so a picture can keep the view that it shows. @type {Readonly<View>} */
export let view = { frame: null, node: null, inside: [], params: {}, camera: null, fits: true };
/** @type {Outline | null} */
export let outline = null;

/** The library node that the graph panel has open. @type {Use[]} */
let opened = [];
export const wishes = {
  /** The plain render too, to draw over. */
  reference: false,
  /** Whether a save needs no draft, since the page shows the change already. */
  skipsDraft: false,
};
const owed = { draft: false, full: false, outline: false, reference: false, thumbnails: /** @type {Card[]} */ ([]) };
let areThumbnailsStale = true;
/** Whether the files were saved after the outline was made. */
let isOutlineOutdated = false;
let fullTime = Infinity;
let wantsFullAtOnce = false;
let restsAt = 0;
let isPlaying = false;
let isWorking = false;
/** Writes go out one by one, in order. */
let writes = Promise.resolve();
/** Counts the pictures that have arrived. */
let pictures = 0;
/** When the flipbook last gave a picture. One that was asked for before that is out of turn. */
let recalledAt = -1;
/** Ends the pause after an interruption. */
let wake = () => {};
/** Stops the request under way, if it is one that a newer view should not wait for. @type {AbortController | null} */
let dispensable = null;

/**
 * @param {Partial<View>} changes
 * @param {boolean} [isMoving] Whether more changes are likely to follow at once.
 */
export function change(changes, isMoving = false) {
  view = { ...view, ...changes };
  tell("view", view);
  restsAt = isMoving ? performance.now() + REST : 0;
  if (isMoving) setTimeout(work, REST + 5);
  if (Object.keys(changes).some((key) => key !== "frame")) {
    refresh(!("node" in changes || "fits" in changes));
    return;
  }
  const known = flipbook.get(frameOf(view));
  owe(true, known !== undefined);
  if (known) {
    wantsFullAtOnce = false;
    recalledAt = performance.now();
    pictures++;
    tell("errors", []);
    tell("picture", known);
  }
  work();
}

/** @param {View} view */
export const frameOf = (view) => view.frame ?? outline?.frame ?? 0;

/** While it plays, the page asks only for what it needs to show each frame. @param {boolean} plays */
export function setPlaying(plays) {
  isPlaying = plays;
  if (!plays) setTimeout(work);
}

/** @param {Use[]} path */
export function open(path) {
  opened = path;
  owed.outline = areThumbnailsStale = true;
  dispensable?.abort();
  work();
}

/**
 * Changes a file. The picture follows as after any save.
 * @param {string} name @param {unknown} body
 */
export function write(name, body) {
  const written = writes.then(async () => tell("history", await call(`write/${name}`, body)));
  writes = written.catch(() => {});
  return written;
}

/** @param {boolean} isWanted */
export function wantReference(isWanted) {
  if (isWanted !== wishes.reference) owed.reference = wishes.reference = isWanted;
  work();
}

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  const hint = error.problems[0]?.hint;
  tell("notice", hint ? `${error.message}: ${hint}` : error.message);
}

/** Asks for the view again. @param {boolean} changesEveryNode @param {boolean} [skipsDraft] */
export function refresh(changesEveryNode, skipsDraft = false) {
  emptyFlipbook();
  owe(changesEveryNode, skipsDraft && !isPlaying);
  work();
}

/** @param {boolean} changesEveryNode @param {boolean} skipsDraft */
function owe(changesEveryNode, skipsDraft) {
  const isItsOwnDraft = outline !== null && outline.samples === 1 && outline.size[1] <= DRAFT_HEIGHT;
  wantsFullAtOnce = fullTime <= QUICK || isItsOwnDraft;
  owed.draft = !wantsFullAtOnce && !skipsDraft;
  owed.full = true;
  owed.reference = wishes.reference;
  owed.outline ||= changesEveryNode;
  areThumbnailsStale ||= changesEveryNode;
  dispensable?.abort();
  wake();
}

const isResting = () => !isPlaying && performance.now() >= restsAt;

/** @returns {[(signal: AbortSignal) => Promise<void>, boolean] | null} The task, and whether it is dispensable. */
function nextTask() {
  if (owed.outline && outline === null) return [loadOutline, false];
  if (owed.draft) return [(signal) => loadPicture("draft", signal), false];
  if (owed.full && wantsFullAtOnce) return [(signal) => loadPicture("full", signal), false];
  if (!isResting()) return owed.outline && isOutlineOutdated ? [loadOutline, false] : null;
  if (owed.reference) return [loadReference, true];
  if (owed.outline && (!owed.full || (fullTime > SLOW && areThumbnailsStale))) return [loadOutline, false];
  if (owed.full) return [(signal) => loadPicture("full", signal), true];
  return owed.thumbnails.length > 0 ? [loadThumbnail, true] : null;
}

async function work() {
  if (isWorking) return;
  isWorking = true;
  try {
    for (let next = nextTask(); next; next = nextTask()) {
      const controller = new AbortController();
      dispensable = next[1] ? controller : null;
      await next[0](controller.signal).catch((error) => recover(error, controller.signal));
    }
  } finally {
    isWorking = false;
  }
}

/** @param {unknown} error @param {AbortSignal} signal */
async function recover(error, signal) {
  if (!(error instanceof Refusal)) throw error;
  if (error.status === INTERRUPTED) {
    // The watch needs a moment to take the renderer, and is done when it tells of the save.
    if (!signal.aborted) await Promise.race([sleep(30), new Promise((done) => (wake = () => done(null)))]);
    return;
  }
  Object.assign(owed, { draft: false, full: false, outline: false, reference: false, thumbnails: [] });
  if (error.status !== OFFLINE) tell("errors", error.problems);
}

/**
 * Clears a debt before the request, so that a change during it makes a new one. An interruption brings it back.
 * @template T
 * @param {"draft" | "full" | "outline" | "reference"} debt @param {() => Promise<T>} request
 */
async function settle(debt, request) {
  owed[debt] = false;
  try {
    return await request();
  } catch (error) {
    if (error instanceof Refusal && error.status === INTERRUPTED) owed[debt] = true;
    throw error;
  }
}

/** @param {"draft" | "full"} quality @param {AbortSignal} signal */
async function loadPicture(quality, signal) {
  const asked = { ...view, quality, fits: view.fits && view.node !== null };
  const picture = await settle(quality, async () => {
    tell("rendering", true);
    try {
      return await fetchPicture(asked, signal);
    } catch (error) {
      if (!(error instanceof Refusal) || error.status !== BROKEN || asked.node === null) throw error;
      // If the graph itself is sound, the node is gone or has no picture of its own.
      await call("outline", asked, signal);
      tell("notice", `cannot show ${asked.node}: ${error.message}`);
      change({ node: null, inside: [] });
      return null;
    } finally {
      tell("rendering", false);
    }
  });
  if (picture === null) return;
  addToFlipbook(frameOf(asked), picture);
  if (picture.askedAt < recalledAt) return;
  if (quality === "full" && !picture.wasCached) {
    fullTime = picture.milliseconds;
    owed.outline = true;
  }
  tell("errors", []);
  const count = ++pictures;
  const show = () => count === pictures && tell("picture", picture);
  // Where the draft was known, so is the full frame most likely, and a blur before it would be a flicker.
  if (quality === "draft" && picture.wasCached && isResting()) setTimeout(show, SLOW);
  else show();
}

/** @param {AbortSignal} signal */
async function loadReference(signal) {
  const asked = { ...view, node: "pass.beauty", inside: [], fits: false };
  tell("reference", await settle("reference", () => fetchPicture({ ...asked, quality: "draft" }, signal)));
}

/** @param {AbortSignal} signal */
async function loadOutline(signal) {
  const [inside, wereStale] = [opened, areThumbnailsStale];
  areThumbnailsStale = isOutlineOutdated = false;
  /** @type {Outline} */
  const loaded = await settle("outline", () => call("outline", { ...view, inside }, signal)).catch((error) => {
    areThumbnailsStale ||= wereStale;
    throw error;
  });
  outline = loaded;
  if (opened === inside) opened = loaded.inside;
  if (wereStale) owed.thumbnails = [...loaded.diagram.cards];
  tell("outline", loaded);
  tell("history", loaded.history);
}

/** @param {AbortSignal} signal */
async function loadThumbnail(signal) {
  const [card] = owed.thumbnails;
  const asked = { ...view, node: card.name, inside: outline?.inside ?? [], fits: card.role !== "output" };
  const picture = await fetchPicture({ ...asked, quality: "thumbnail" }, signal).catch((error) => {
    if (error instanceof Refusal && error.status === BROKEN) return null;
    throw error;
  });
  owed.thumbnails.shift();
  tell("thumbnail", { name: card.name, image: picture?.image ?? null });
}

/** Waits for saves, for ever. A hidden tab waits for none, and so costs the output file no time. */
export async function follow() {
  let seen = 0;
  let waiting = new AbortController();
  document.addEventListener("visibilitychange", () => waiting.abort());
  for (;;) {
    waiting = new AbortController();
    if (document.hidden && seen !== 0) {
      await new Promise((done) => waiting.signal.addEventListener("abort", done));
      continue;
    }
    try {
      const revision = await call("revision", seen, waiting.signal);
      tell("online", true);
      isOutlineOutdated ||= revision !== seen;
      if (revision !== seen) refresh(true, wishes.skipsDraft);
      seen = revision;
    } catch {
      if (waiting.signal.aborted) continue;
      tell("online", false);
      seen = 1;
      await sleep(500);
    }
  }
}
