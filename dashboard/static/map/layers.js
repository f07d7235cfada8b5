// Coloured cells, lines and markers from plain data, for pages that need no script of their own.

import { el } from "./dom.js";
import { L } from "./libraries.js";
import { markerElement, moveApart } from "./markers.js";
import { colour, onThemeChange } from "./theme.js";

/** @import { Layers, MapView, Marker, MarkerStyle, Page } from "./types.js" */

/**
 * @param {MapView} view
 * @returns {Page<Layers | null>}
 */
export function createPage(view) {
  const drawn = L.layerGroup().addTo(view.map);
  const legend = view.root.appendChild(el("div", "erm-card erm-legend"));
  /** @type {Layers} */
  let data = {};
  /** @type {{marker: Marker, element: HTMLElement}[]} */
  let pins = [];

  /**
   * @param {L.Layer} layer
   * @param {string} [tip]
   */
  function add(layer, tip) {
    if (tip) layer.bindTooltip(() => el("span", "", tip), { sticky: true });
    return layer.addTo(drawn);
  }

  /**
   * @param {L.LatLng} place
   * @param {unknown} marker
   */
  function click(place, marker = null) {
    if (data.clicks)
      view.send({ type: "click", lat: place.lat, lon: place.lng, cell: view.cellAt(place), marker });
  }

  function draw() {
    const { cells, lines = [], markers = [] } = data;
    drawn.clearLayers();
    cells?.colours.forEach((name, cell) => {
      const style = {
        stroke: false,
        fillColor: colour(name ?? "land"),
        fillOpacity: name ? (cells.opacity ?? 0.65) : 0,
      };
      const tip = cells.tips?.[cell];
      add(L.polygon(view.city.cells[cell], style), tip && [view.city.addresses[cell], tip].join("\n").trim());
    });
    for (const line of lines) {
      const style = {
        color: colour(line.colour ?? "blue"),
        weight: line.width ?? 3,
        dashArray: line.dashed ? "6 7" : undefined,
      };
      add(L.polyline(line.points, style), line.tip);
    }
    pins = markers.map((marker) => ({ marker, element: markerElement(marker, marker.label) }));
    for (const { marker, element } of pins) {
      const place = L.latLng(marker.lat, marker.lon);
      if (marker.reach) add(L.circle(place, { radius: marker.reach, color: colour("red"), weight: 1.5 }));
      const icon = L.divIcon({ className: "erm-pin", html: element, iconSize: [18, 18] });
      const zIndexOffset = marker.shape === "station" || marker.shape === "dot" ? 0 : 1000;
      add(L.marker(place, { icon, zIndexOffset }), marker.tip).on("click", () => click(place, marker.id));
    }
    moveApart(view.map, pins);
    legend.hidden = !data.legend;
    const items = (data.legend?.items ?? []).map((item) => el("div", "", swatch(item), item.label));
    legend.replaceChildren(el("b", "", data.legend?.title), ...items);
  }

  view.map.on("click", (event) => click(event.latlng));
  view.map.on("zoomend", () => moveApart(view.map, pins));
  onThemeChange(draw);
  return {
    update(given) {
      data = given ?? {};
      draw();
    },
  };
}

/** @param {MarkerStyle} item */
function swatch(item) {
  if (item.shape) return markerElement(item);
  if (!item.colour) return null;
  const element = el("span", "erm-swatch");
  element.style.background = colour(item.colour);
  return element;
}
