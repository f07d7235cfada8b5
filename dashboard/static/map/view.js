// The Leaflet maps that a page draws on: the base map, the tiles, and keeping the city in sight.

import { drawBaseMap } from "./base_map.js";
import { el } from "./dom.js";
import { cellAt } from "./geometry.js";
import { L, Streamlit } from "./libraries.js";
import { drawPlaceLabels } from "./place_labels.js";
import { createTiles } from "./tiles.js";

/** @import { BaseMap, MapView, MountOptions } from "./types.js" */

/**
 * @param {L.Map} first
 * @param {BaseMap} city
 * @param {MountOptions} options
 */
export function createView(first, city, options) {
  /** @type {L.Map[]} */
  const maps = [];
  /** @type {MapView} */
  const view = {
    map: first,
    root: document.body.appendChild(el("div", "erm-root")),
    city,
    bounds: L.latLngBounds(city.cells.flat()),
    cellAt: ({ lat, lng }) => cellAt(city.cells, [lat, lng]),
    send: (event) => Streamlit.setComponentValue({ id: uniqueId(), event }),
    addMap: () => prepare(L.map(el("div"), { ...first.options, zoomControl: false })),
  };
  const addTiles = createTiles(options);
  const keepFitted = createFitter(view);

  /** @param {L.Map} map */
  function prepare(map) {
    const container = map.getContainer();
    container.classList.add("erm-map");
    container.style.position = "relative";
    const last = maps.at(-1);
    if (last) last.getContainer().after(container);
    else view.root.append(container);
    map.invalidateSize().fitBounds(view.bounds, { animate: false });
    drawBaseMap(map, city);
    drawPlaceLabels(map, city);
    pinToCorner(map, "bottomright", addTiles(map));
    keepFitted(map);
    if (maps.push(map) > 1) keepTogether(maps);
    return map;
  }

  prepare(first);
  return view;
}

export const uniqueId = () => `${Date.now()}-${Math.random()}`;

/**
 * @template {HTMLElement} Pinned
 * @param {L.Map} map
 * @param {L.ControlPosition} position
 * @param {Pinned} element
 */
export function pinToCorner(map, position, element) {
  Object.assign(new L.Control({ position }), { onAdd: () => element }).addTo(map);
  return element;
}

/**
 * @param {L.Map} map
 * @param {L.LatLngBounds} bounds
 */
export function fit(map, bounds) {
  // The credit lies along the foot.
  map.fitBounds(bounds, { animate: false, paddingTopLeft: [6, 4], paddingBottomRight: [6, 18] });
}

/**
 * The styles and the frame's height arrive late, so each map is fitted again until the user moves any of them.
 * @param {MapView} view
 * @returns {(map: L.Map) => void}
 */
function createFitter(view) {
  let moved = false;
  let fitting = false;
  return (map) => {
    const container = map.getContainer();
    let touched = false;
    const touch = () => {
      touched = true;
    };
    for (const type of ["pointerdown", "wheel", "keydown"])
      container.addEventListener(type, touch, { passive: true, capture: true });
    map.on("dragstart zoomstart keydown", () => {
      moved ||= touched && !fitting;
    });
    new ResizeObserver(() => {
      map.invalidateSize({ animate: false });
      if (moved || !container.clientHeight) return;
      fitting = true;
      fit(map, view.bounds);
      fitting = false;
    }).observe(container);
  };
}

/** @param {L.Map[]} maps The last has just been added. */
function keepTogether(maps) {
  let following = false;
  for (const source of maps.length === 2 ? maps : maps.slice(-1)) {
    source.on("move", () => {
      if (following) return;
      following = true;
      for (const map of maps)
        if (map !== source) map.setView(source.getCenter(), source.getZoom(), { animate: false });
      following = false;
    });
  }
}
