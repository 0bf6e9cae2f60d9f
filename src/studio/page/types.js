// What the server sends and takes.

/**
 * @typedef {[number, number]} Point
 * @typedef {[string, number]} Use A node's name, and which of that name it is.
 * @typedef {boolean | number | string | number[]} Value
 * @typedef {{position: number[], target: number[], fov: number | null, height: number | null}} Camera
 *
 * @typedef {object} View
 * @property {number | null} frame
 * @property {string | null} node
 * @property {Use[]} inside
 * @property {Record<string, Value>} params
 * @property {Camera | null} camera
 * @property {boolean} fits
 * @property {"thumbnail" | "draft" | "full"} [quality]
 *
 * @typedef {{note: string, file: string, line: number, column: number, above: string | null, parts: string[]}} Place
 * @typedef {{isError: boolean, message: string, hint: string | null, places: Place[]}} Problem
 *
 * @typedef {object} Picture
 * @property {ImageData} image
 * @property {View} view
 * @property {number} askedAt
 * @property {number | null} serial
 * @property {number} milliseconds
 * @property {boolean} wasCached
 * @property {Point | null} range
 * @property {Problem[]} warnings
 *
 * @typedef {object} Control
 * @property {string} name
 * @property {string} kind
 * @property {string} doc
 * @property {number | null} min
 * @property {number | null} max
 * @property {string[]} options
 * @property {string} text
 * @property {Value | null} value
 * @property {boolean} isFromCommandLine
 *
 * @typedef {object} Card
 * @property {string} name
 * @property {"source" | "pass" | "param" | "node" | "output"} role
 * @property {string} label
 * @property {string} text
 * @property {string | null} place
 * @property {Use[]} opens
 * @property {number | null} milliseconds
 * @property {boolean} isMeasured
 * @property {Point} at
 *
 * @typedef {{from: number, to: number | null, path: string}} Wire
 * @typedef {{cards: Card[], wires: Wire[], cardSize: Point, size: Point}} Diagram
 * @typedef {{name: string, color: number[] | null, width: number}} Crayon
 * @typedef {{medium: "strokes" | "placements", file: string, layer: string | null, crayons: Crayon[]}} Easel
 * @typedef {{canUndo: boolean, canRedo: boolean}} History
 *
 * @typedef {object} Outline
 * @property {string} name
 * @property {string} doc
 * @property {string | null} insideDoc
 * @property {boolean} isOnDisk
 * @property {string} version
 * @property {Point} size
 * @property {number} samples
 * @property {number} fps
 * @property {number} frame
 * @property {Point} frames
 * @property {string | null} node
 * @property {Control[]} params
 * @property {[string, string][]} passes
 * @property {Camera | null} camera
 * @property {Use[]} inside
 * @property {Diagram} diagram
 * @property {Easel[]} easels
 * @property {number} lengthsHigh
 * @property {History} history
 */

export {};
