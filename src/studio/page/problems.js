// Errors over the last good frame, warnings beside it, the status line and passing notices.

import { duration, find, make, same } from "./dom.js";
import { on, outline } from "./session.js";

/** @import {Picture, Place, Problem} from "./types.js" */

const NOTICE_TIME = 5000;

/** @param {Place} place */
function makePlace({ note, file, line, column, above, parts: [before, marked, after] }) {
  const number = (/** @type {number} */ own) => `${String(own).padStart(String(line).length)}  `;
  const source = make(
    "pre",
    {},
    above !== null && make("span", {}, `${number(line - 1)}${above}`),
    make("div", {}, number(line), make("b", {}, before, make("mark", {}, marked), after)),
  );
  return [make("p", { className: "where" }, `${file}:${line}:${column}`, note && `  ${note}`), source];
}

/** A message quotes names in backticks. @param {string} text */
const withCode = (text) => text.split(/`([^`]*)`/).map((part, index) => (index % 2 ? make("code", {}, part) : part));

/** @param {Problem} problem */
function makeProblem({ message, hint, places }) {
  const parts = [
    make("h3", {}, ...withCode(message)),
    ...places.flatMap(makePlace),
    hint && make("p", {}, ...withCode(hint)),
  ];
  return make("div", { className: "problem" }, ...parts);
}

const known = {
  errors: /** @type {Problem[]} */ ([]),
  warnings: /** @type {Problem[]} */ ([]),
  picture: /** @type {Picture | null} */ (null),
  time: "",
  isOnline: true,
};

/** @param {"errors" | "warnings"} kind @param {Problem[]} problems @param {...Node} heading */
function list(kind, problems, ...heading) {
  if (same(problems, known[kind])) return;
  known[kind] = problems;
  find(kind).hidden = problems.length === 0;
  find(kind).replaceChildren(...heading, ...problems.map(makeProblem));
}

function status() {
  const { errors, picture, time, isOnline } = known;
  if (!isOnline) return ["offline", "waiting for shadetree watch"];
  const count = `${errors.length} ${errors.length === 1 ? "error" : "errors"}`;
  if (errors.length > 0) return ["broken", picture ? `${count} · showing the last good frame` : count];
  if (picture === null || outline === null) return ["draft", "rendering"];
  if (picture.view.quality !== "full") return ["draft", `${outline.size.join(" × ")} · draft`];
  return ["full", `${picture.image.width} × ${picture.image.height}${time}`];
}

function showStatus() {
  const element = find("status");
  [element.dataset.state, element.textContent] = status();
}

on("errors", (problems) => {
  list(
    "errors",
    problems.filter((problem) => problem.isError),
  );
  showStatus();
});
on("picture", (picture) => {
  known.picture = picture;
  if (picture.view.quality === "full" && !picture.wasCached) known.time = ` · ${duration(picture.milliseconds)}`;
  list("warnings", picture.warnings, make("h2", {}, "Warnings"));
  showStatus();
});
on("rendering", (isRendering) => find("status").classList.toggle("rendering", isRendering));
on("online", (isOnline) => {
  known.isOnline = isOnline;
  showStatus();
});

let timer = 0;
on("notice", (text) => {
  const notice = find("notice");
  notice.replaceChildren(make("span", {}, ...withCode(text)));
  notice.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(() => (notice.hidden = true), NOTICE_TIME);
});
showStatus();
