// The names of neighbourhoods on the base map: the busiest first, and as many as have room.

import { el } from "./dom.js";
import { withoutOverlaps } from "./geometry.js";
import { L } from "./libraries.js";

/** @import { Box } from "./geometry.js" */
/** @import { BaseMap } from "./types.js" */

/** @typedef {{lat: number, lon: number}} Spot */

const PANE = "places";
const [LETTER_PX, HEIGHT_PX, SYMBOL_PX, GAP_PX] = [6, 14, 16, 22];
const SHIFTS_PX = [0, 10, -10, 20];

/** @type {WeakMap<L.Map, Box[]>} */
const reserved = new WeakMap();
/** @type {WeakMap<L.Map, Spot[]>} */
const avoided = new WeakMap();

/**
 * They lie over the shaded cells, which would hide them as they hide the tiles' names, and under whatever moves.
 * @param {L.Map} map
 * @param {BaseMap} city
 */
export function drawPlaceLabels(map, { places, stations, hospitals }) {
  map.createPane(PANE).style.zIndex = "420";
  const drawn = L.layerGroup().addTo(map);
  const draw = () => {
    const boxAt = (/** @type {Spot} */ { lat, lon }, width = SYMBOL_PX, height = SYMBOL_PX) => {
      const { x, y } = map.project([lat, lon]);
      return { x, y, width, height };
    };
    const labels = places.map((place) => {
      const box = boxAt(place, LETTER_PX * place.name.length, HEIGHT_PX);
      return SHIFTS_PX.map((shift) => ({ ...box, name: place.name, y: box.y + shift }));
    });
    const symbols = (avoided.get(map) ?? [...stations, ...hospitals]).map((site) => boxAt(site));
    const obstacles = [...symbols, ...(reserved.get(map) ?? [])];
    drawn.clearLayers();
    for (const { name, x, y } of withoutOverlaps(labels, obstacles, GAP_PX)) {
      const icon = L.divIcon({ className: "erm-place", html: el("span", "", name), iconSize: [0, 0] });
      const options = { icon, pane: PANE, interactive: false, keyboard: false };
      L.marker(map.unproject([x, y]), options).addTo(drawn);
    }
  };
  map.on("zoomend reserved", draw);
  draw();
}

/**
 * Makes the names give way to what a page draws.
 * @param {L.Map} map
 * @param {Box[]} boxes In pixels from the map's corner.
 */
export function keepClear(map, boxes) {
  const corner = map.getPixelBounds().getTopLeft();
  const placed = boxes.map((box) => ({
    ...box,
    x: Math.round(box.x + corner.x),
    y: Math.round(box.y + corner.y),
  }));
  if (JSON.stringify(placed) === JSON.stringify(reserved.get(map))) return;
  reserved.set(map, placed);
  map.fire("reserved");
}

/**
 * For a page whose symbols stand elsewhere than at the stations and hospitals.
 * @param {L.Map} map
 * @param {Spot[]} spots
 */
export function avoidSymbolsAt(map, spots) {
  avoided.set(map, spots);
  map.fire("reserved");
}
