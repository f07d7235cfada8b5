// The marks on every page's map. Each status has a shape of its own, so that colour is never the only cue.

import { outline, paint, write } from "./canvas.js";

/** @import { Pen, Pixel } from "./canvas.js" */
/** @import { LegKind } from "./types.js" */

/**
 * @typedef {object} Status
 * @property {string} label
 * @property {string} colour
 * @property {number} [sides] A circle has none.
 * @property {number} [turn]
 * @property {number} [grow] Makes room for the unit's number in a shape with few sides.
 * @property {boolean} [hollow]
 * @property {boolean} [struck]
 */

const AT_HOSPITAL = { label: "To or at hospital", colour: "green", sides: 6, grow: 1.12 };

/** @type {Record<LegKind, Status>} Kinds that share a status share a line of the legend. */
export const STATUSES = {
  wait: { label: "Free and waiting", colour: "blue" },
  return: { label: "Heading back", colour: "blue", hollow: true },
  rebalance: { label: "Moved to cover", colour: "purple", sides: 4, grow: 1.3 },
  respond: { label: "Going to a call", colour: "red", sides: 3, turn: -1 / 4, grow: 1.5 },
  scene: { label: "On scene", colour: "red", sides: 4, turn: 1 / 8, grow: 1.25 },
  transport: AT_HOSPITAL,
  handover: AT_HOSPITAL,
  out: { label: "Failed or off duty", colour: "grey", struck: true },
};

/** A unit that stands at a station is drawn this far from it, so that both can be seen and clicked. */
export const BESIDE_STATION = { x: 7, y: -9 };

/**
 * @param {Pen} pen
 * @param {Pixel} at
 * @param {Status} status
 * @param {string} label
 * @param {number} radius
 */
export function unit(pen, { x, y }, status, label, radius) {
  if (status.struck) cross(pen, { x, y }, radius * 1.15, "ink", 2.5);
  outline(pen, x, y, radius * (status.grow ?? 1) - (status.hollow ? 0.7 : 0), status.sides, status.turn);
  if (status.hollow) paint(pen, "page", status.colour, 2);
  else paint(pen, status.colour, "page");
  write(pen, label, x, y, status.hollow ? "ink" : "page", radius * (label.length > 2 ? 0.95 : 1.25));
}

/**
 * @param {Pen} pen
 * @param {Pixel} at
 * @param {{closed?: boolean, fill?: string}} [look]
 */
export function station(pen, { x, y }, { closed = false, fill = "page" } = {}) {
  pen.beginPath();
  pen.moveTo(x - 5, y + 5);
  pen.lineTo(x - 5, y - 1);
  pen.lineTo(x, y - 6);
  pen.lineTo(x + 5, y - 1);
  pen.lineTo(x + 5, y + 5);
  pen.closePath();
  paint(pen, fill, "ink", 1.3);
  if (closed) cross(pen, { x, y }, 7, "red", 2);
}

/**
 * A street corner where units may wait, as a flag.
 * @param {Pen} pen
 * @param {Pixel} at
 * @param {{closed?: boolean, fill?: string}} [look]
 */
export function post(pen, { x, y }, { closed = false, fill = "page" } = {}) {
  pen.beginPath();
  pen.moveTo(x - 3, y + 7);
  pen.lineTo(x - 3, y - 8);
  pen.lineTo(x + 9.5, y - 2.5);
  pen.lineTo(x - 3, y + 3);
  pen.closePath();
  paint(pen, fill, "ink", 1.3);
  if (closed) cross(pen, { x, y }, 7, "red", 2);
}

/**
 * @param {Pen} pen
 * @param {Pixel} at
 */
export function hospital(pen, { x, y }, { closed = false } = {}) {
  outline(pen, x, y, 8.5, 4, 1 / 8);
  paint(pen, "page", "green");
  write(pen, "H", x, y, "green", 9);
  if (closed) cross(pen, { x, y }, 8, "red", 2);
}

/**
 * @param {Pen} pen
 * @param {Pixel} at
 */
export function call(pen, { x, y }, waiting = false) {
  outline(pen, x, y, waiting ? 8 : 4);
  paint(pen, waiting ? "amber" : "red", waiting ? "ink" : "page");
  if (waiting) return write(pen, "!", x, y, "black", 11);
  outline(pen, x, y, 7.5);
  paint(pen, null, "red");
}

/**
 * @param {Pen} pen
 * @param {Pixel} from
 * @param {Pixel} to
 * @param {number} width
 */
export function arrow(pen, from, to, width, clearance = 11) {
  if (Math.hypot(to.x - from.x, to.y - from.y) < clearance + 4) return;
  const bend = {
    x: (from.x + to.x) / 2 - (to.y - from.y) * 0.18,
    y: (from.y + to.y) / 2 + (to.x - from.x) * 0.18,
  };
  const angle = Math.atan2(to.y - bend.y, to.x - bend.x);
  const head = 3.5 + width;
  const x = to.x - (clearance + head) * Math.cos(angle);
  const y = to.y - (clearance + head) * Math.sin(angle);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.quadraticCurveTo(bend.x, bend.y, x, y);
  paint(pen, null, "purple", width);
  outline(pen, x, y, head, 3, angle / (2 * Math.PI));
  paint(pen, "purple");
}

/**
 * @param {Pen} pen
 * @param {Pixel} at
 * @param {number} reach
 * @param {string} ink
 * @param {number} width
 */
function cross(pen, { x, y }, reach, ink, width) {
  pen.beginPath();
  for (const side of [-reach, reach]) {
    pen.moveTo(x - reach, y + side);
    pen.lineTo(x + reach, y - side);
  }
  paint(pen, null, ink, width);
}
