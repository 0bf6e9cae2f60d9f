// Calls to the server.

/** @import {Picture, Problem, View} from "./types.js" */

export const OFFLINE = 0;
export const NO_TOKEN = 401;
export const BROKEN = 422;
export const INTERRUPTED = 503;

export class Refusal extends Error {
  /** @param {number} status @param {Problem[]} problems */
  constructor(status, problems) {
    super(problems[0]?.message ?? "the server does not answer");
    this.status = status;
    this.problems = problems;
  }
}

// The token is stored, so that opening a new server's address in any tab lets the older tabs write again.
let token = "";
function takeToken() {
  token = location.hash.slice(1).replace(/\W/g, "") || token;
  try {
    if (location.hash) localStorage.setItem("token", token);
    token = localStorage.getItem("token") ?? "";
    history.replaceState(null, "", "/");
  } catch {
    // With storage turned off, the token stays in the address.
  }
}
takeToken();
addEventListener("hashchange", takeToken);
addEventListener("storage", takeToken);

/** @param {string} name @param {unknown} body @param {AbortSignal} [signal] */
async function post(name, body, signal) {
  const request = { method: "POST", headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body), signal };
  try {
    const response = await fetch(`/api/${name}`, request);
    if (!response.ok) throw new Refusal(response.status, await response.json());
    return await response.arrayBuffer();
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(signal?.aborted ? INTERRUPTED : OFFLINE, []);
  }
}

const parse = (/** @type {ArrayBuffer} */ bytes) => JSON.parse(new TextDecoder().decode(bytes));

/**
 * @param {string} name @param {unknown} body @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function call(name, body, signal) {
  return parse(await post(name, body, signal));
}

/**
 * @param {View} view @param {AbortSignal} signal
 * @returns {Promise<Picture>}
 */
export async function fetchPicture(view, signal) {
  const askedAt = performance.now();
  const bytes = await post("picture", view, signal);
  const end = bytes.byteLength - 4;
  const start = end - new DataView(bytes).getUint32(end, true);
  const about = parse(bytes.slice(start, end));
  return { ...about, view, askedAt, image: new ImageData(new Uint8ClampedArray(bytes, 0, start), about.width) };
}
