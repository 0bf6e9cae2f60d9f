// The frames of the view that have been seen, so that scrubbing and playing need not wait for them again.

/** @import {Picture} from "./types.js" */

/** About 250 drafts. */
const MOST_BYTES = 512 << 20;

/** @type {Map<number, Picture>} */
export const flipbook = new Map();
let bytes = 0;
let emptiedAt = 0;

export function emptyFlipbook() {
  flipbook.clear();
  [bytes, emptiedAt] = [0, performance.now()];
}

/**
 * A frame keeps its first picture, since a sharp one among drafts would flicker.
 * @param {number} frame @param {Picture} picture
 */
export function addToFlipbook(frame, picture) {
  const size = picture.image.data.length;
  if (picture.askedAt < emptiedAt || flipbook.has(frame) || bytes + size > MOST_BYTES) return;
  flipbook.set(frame, { ...picture, wasCached: true });
  bytes += size;
}
