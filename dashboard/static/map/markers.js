// The map's symbols as elements, for Leaflet's markers and for legends.

import { clearedPen } from "./canvas.js";
import { el, set } from "./dom.js";
import { spread, withoutOverlaps } from "./geometry.js";
import { keepClear } from "./place_labels.js";
import * as symbols from "./symbols.js";
import { colour } from "./theme.js";

/** @import { Marker, MarkerStyle } from "./types.js" */

const CANVAS_PX = 30;
const GAP_PX = 19;
const [SYMBOL_PX, LETTER_PX, LINE_PX] = [12, 6, 11];
/** East and south of a symbol, in the order that they are tried. */
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
  [1, 0.6],
  [1, -0.6],
  [-1, 0.6],
  [-1, -0.6],
];

/**
 * @param {MarkerStyle} style
 * @param {string} [label]
 */
export function markerElement({ shape = "tag", colour: fill = "page", status = "wait", closed }, label) {
  const element = el("span", `erm-marker ${shape}`);
  const look = symbols.STATUSES[status];
  element.style.setProperty("--colour", colour(fill));
  if (["station", "post", "hospital", "call", "unit"].includes(shape)) {
    const pen = clearedPen(element.appendChild(el("canvas")), CANVAS_PX, CANVAS_PX);
    const middle = { x: CANVAS_PX / 2, y: CANVAS_PX / 2 };
    if (shape === "station") symbols.station(pen, middle, { fill, closed });
    else if (shape === "post") symbols.post(pen, middle, { fill, closed });
    else if (shape === "hospital") symbols.hospital(pen, middle);
    else if (shape === "call") symbols.call(pen, middle, true);
    else symbols.unit(pen, middle, look, "", 9);
  }
  element.classList.toggle("hollow", shape === "unit" ? !!look.hollow : fill === "page");
  if (label) element.append(el("span", "erm-label", label));
  return element;
}

/**
 * Units and tags on one spot would hide each other, and the station under them. Other symbols stay put, and
 * their labels take whichever side has room, the last marker's first.
 * @param {L.Map} map
 * @param {{marker: Marker, element: HTMLElement}[]} drawn
 */
export function moveApart(map, drawn) {
  const marks = drawn.map(({ marker: { lat, lon, shape, status = "wait", label }, element }, id) => {
    const home = map.latLngToContainerPoint([lat, lon]);
    const waits = shape === "unit" && status === "wait";
    const { x, y } = waits ? home.add([symbols.BESIDE_STATION.x, symbols.BESIDE_STATION.y]) : home;
    const textPx = LETTER_PX * (label?.length ?? 0);
    const width = SYMBOL_PX + (shape === "tag" ? textPx : 0);
    const movable = shape === "unit" || shape === "tag";
    return { id, x, y, width, height: SYMBOL_PX, home, element, movable, textPx };
  });
  const moved = marks.filter(({ movable }) => movable);
  spread(moved, GAP_PX);
  for (const { x, y, home, element } of moved) element.style.translate = `${x - home.x}px ${y - home.y}px`;

  const labelled = marks.filter(({ movable, textPx }) => !movable && textPx).reverse();
  const choices = labelled.map(({ x, y, element, textPx }) => {
    const label = /** @type {HTMLElement} */ (element.lastElementChild);
    label.style.visibility = "hidden";
    return SIDES.map(([east, south]) => {
      const [dx, dy] = [east * ((SYMBOL_PX + textPx) / 2 + 2), south * ((SYMBOL_PX + LINE_PX) / 2 + 1)];
      return { label, dx, dy, x: x + dx, y: y + dy, width: textPx, height: LINE_PX };
    });
  });
  const labels = withoutOverlaps(choices, marks, 1);
  for (const { label, dx, dy } of labels) set(label.style, { visibility: "", translate: `${dx}px ${dy}px` });
  const boxes = [...marks, ...labels].map(({ x, y, width, height }) => ({ x, y, width, height }));
  keepClear(map, boxes);
}
