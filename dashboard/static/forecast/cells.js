// One or two maps of coloured cells. The squares are made once, and a change of filter only repaints them.

import { el } from "../map/dom.js";
import { L } from "../map/libraries.js";
import { markerElement } from "../map/markers.js";
import { avoidSymbolsAt } from "../map/place_labels.js";
import { colour, isDark, onThemeChange } from "../map/theme.js";
import { pinToCorner } from "../map/view.js";

/** @import { LatLon, MapView, Site } from "../map/types.js" */

/**
 * @typedef {{colour: string, dark?: string, label: string}} LegendItem
 *
 * @typedef {object} CellData
 * @property {{title: string, classes: number[]}[]} sides A cell's class is its place in the legend; any other
 *   number leaves it clear.
 * @property {{title: string, items: LegendItem[]}} legend
 * @property {{mark: string, label: string, cells: number[]}[]} [marks] Signs written on some cells.
 * @property {Site[]} stations
 * @property {(Site & {rings: LatLon[][]})[]} regions
 * @property {string[]} tips One for each cell.
 * @property {{lat: number, lon: number, tip: string}[]} dots
 * @property {number | null} chosen A cell's number.
 */

/** @param {MapView} view */
export function createPage(view) {
  const sides = [view.map, view.addMap()].map((map) => new CellMap(map, view));
  const legend = view.root.appendChild(el("div", "erm-card erm-legend"));
  /** @type {CellData | undefined} */
  let latest;

  /** @param {CellData} data */
  function update(data) {
    latest = data;
    sides.forEach((side, index) => {
      side.map.getContainer().hidden = !data.sides[index];
      if (data.sides[index]) side.paint(data, data.sides[index]);
    });
    const rows = data.legend.items.map((item) => legendRow("erm-swatch", shade(item), item.label));
    for (const { mark, label } of data.marks ?? [])
      rows.push(legendRow("forecast-key-mark", "", label, mark));
    if (data.stations.length) rows.push(el("div", "", markerElement({ shape: "station" }), "Station"));
    if (data.dots.length) rows.push(legendRow("erm-marker dot", colour("ink"), "A real call"));
    legend.replaceChildren(el("b", "", data.legend.title), ...rows);
  }

  onThemeChange(() => latest && update(latest));
  return { sides, update };
}

class CellMap {
  /** @type {string[]} */
  tips = [];

  /**
   * @param {L.Map} map
   * @param {MapView} view
   */
  constructor(map, view) {
    this.map = map;
    this.cells = view.city.cells;
    this.squares = this.cells.map((corners, cell) =>
      L.polygon(corners, { stroke: false, fillOpacity: 0 })
        .bindTooltip(() => el("span", "", this.tips[cell]), { sticky: true })
        .addTo(map),
    );
    this.title = pinToCorner(map, "topright", el("b", "erm-card forecast-title"));
    this.overlay = L.layerGroup().addTo(map);
    map.on("click", ({ latlng }) => {
      const cell = view.cellAt(latlng);
      if (cell >= 0) view.send({ cell });
    });
  }

  /**
   * @param {CellData} data
   * @param {CellData["sides"][number]} side
   */
  paint(data, { title, classes }) {
    const { overlay } = this;
    this.tips = data.tips;
    this.title.textContent = title;
    overlay.clearLayers();
    this.squares.forEach((square, cell) => {
      const item = data.legend.items[classes[cell]];
      square.setStyle({ fillColor: item && shade(item), fillOpacity: item ? 0.8 : 0 });
    });
    for (const { mark, cells } of data.marks ?? [])
      for (const cell of cells)
        this.write(this.squares[cell].getBounds().getCenter(), "erm-pin forecast-mark", mark);
    const stressed = [...(data.marks ?? []).flatMap(({ cells }) => cells), data.chosen ?? []].flat();
    const centres = stressed.map((cell) => this.squares[cell].getBounds().getCenter());
    avoidSymbolsAt(this.map, [...data.stations, ...centres.map(({ lat, lng }) => ({ lat, lon: lng }))]);
    this.map.getContainer().classList.toggle("forecast-regions", data.regions.length > 0);
    for (const { name, lat, lon, rings } of data.regions) {
      L.polyline(rings, { color: colour("ink"), weight: 1.5, interactive: false }).addTo(overlay);
      this.write([lat, lon], "erm-place forecast-region", name, 0);
    }
    for (const { name, lat, lon } of data.stations) {
      const icon = L.divIcon({
        className: "erm-pin",
        html: markerElement({ shape: "station" }),
        iconSize: [14, 14],
      });
      L.marker([lat, lon], { icon, keyboard: false })
        .bindTooltip(() => el("span", "", name))
        .addTo(overlay);
    }
    for (const dot of data.dots) {
      const style = { radius: 3, weight: 1, color: colour("page"), fillColor: colour("ink"), fillOpacity: 1 };
      L.circleMarker([dot.lat, dot.lon], style)
        .bindTooltip(() => el("span", "", dot.tip))
        .addTo(overlay);
    }
    if (data.chosen !== null) {
      const style = { color: colour("blue"), weight: 3, fill: false, interactive: false };
      L.polygon(this.cells[data.chosen], style).addTo(overlay);
    }
  }

  /**
   * @param {L.LatLngExpression} place
   * @param {string} className
   * @param {string} text
   */
  write(place, className, text, size = 16) {
    const icon = L.divIcon({ className, html: el("span", "", text), iconSize: [size, size] });
    L.marker(place, { icon, interactive: false, keyboard: false }).addTo(this.overlay);
  }
}

/** @param {LegendItem} item */
function shade(item) {
  return colour((isDark() && item.dark) || item.colour);
}

/**
 * @param {string} className
 * @param {string} background
 * @param {string} label
 * @param {string} [mark]
 */
function legendRow(className, background, label, mark) {
  const swatch = el("span", className, mark);
  if (background) swatch.style.background = background;
  return el("div", "", swatch, label);
}
