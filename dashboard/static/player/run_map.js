// One run on one map: the cells on a canvas that changes seldom, what moves on another, and clicks on both.

import { clearedPen } from "../map/canvas.js";
import { el, set } from "../map/dom.js";
import { L } from "../map/libraries.js";
import { keepClear } from "../map/place_labels.js";
import { drawCells } from "./draw_cells.js";
import { drawFleet } from "./draw_fleet.js";

/** @import { Box } from "../map/geometry.js" */
/** @import { LatLon } from "../map/types.js" */
/** @import { Pen } from "../map/canvas.js" */
/** @import { PlaybackData } from "./playback_data.js" */
/** @import { Player } from "./player.js" */

/**
 * @typedef {{type: "unit" | "call" | "station" | "hospital", id: number, x: number, y: number}} Mark
 * @typedef {{type: Mark["type"] | "cell", id: number, map: RunMap, place?: L.LatLng}} Selection
 *
 * @typedef {object} Frame All that it takes to draw one moment.
 * @property {Pen} pen
 * @property {Player} player
 * @property {L.Map} map
 * @property {number} time
 * @property {(point: LatLon) => L.Point} pixelOf
 * @property {L.Point[][]} corners Of each cell.
 */

const REACH_PX = 13;
const CELLS_EVERY_MS = 200;

export class RunMap {
  /** @type {PlaybackData | null} */
  run = null;
  /** @type {Mark[]} What can be clicked, as last drawn. */
  marks = [];
  /** @type {Box[]} The regions' tags, as last drawn. */
  #tags = [];
  /** @type {{time: number, at: number, run: PlaybackData | null} | null} */
  #cellsDrawn = null;
  /** @type {L.Point[][] | null} */
  #corners = null;
  #cellCanvas = el("canvas", "run cells");
  #fleetCanvas = el("canvas", "run");

  /**
   * @param {L.Map} map
   * @param {Player} player
   */
  constructor(map, player) {
    this.map = map;
    this.player = player;
    // The city's outline lies between the two.
    for (const [canvas, zIndex] of /** @type {const} */ ([
      [this.#cellCanvas, "400"],
      [this.#fleetCanvas, "450"],
    ])) {
      const pane = map.createPane(`run${zIndex}`);
      set(pane.style, { zIndex, pointerEvents: "none" });
      pane.append(canvas);
    }
    this.title = map.getContainer().appendChild(el("div", "erm-card map-title"));
    map.on("move zoom resize", () => this.invalidate());
    map.on("click", (event) => player.select(this.#pick(event)));
    map.on("mousemove", (event) => {
      map.getContainer().style.cursor = player.placing ? "crosshair" : this.#markAt(event) ? "pointer" : "";
    });
  }

  invalidate() {
    this.#cellsDrawn = this.#corners = null;
    this.player.redraw();
  }

  /** @param {number} time */
  draw(time) {
    const { map, player, run } = this;
    const origin = map.getPixelOrigin().add(map.containerPointToLayerPoint([0, 0]));
    // Unlike Leaflet's own conversion this does not round, so slow units glide.
    const pixelOf = (/** @type {LatLon} */ point) => map.project(point).subtract(origin);
    this.#corners ??= player.view.city.cells.map((corners) => corners.map(pixelOf));
    const frame = { player, map, time, pixelOf, corners: this.#corners };
    if (this.#cellsDue(time)) {
      this.#tags = drawCells({ ...frame, pen: this.#pen(this.#cellCanvas) }, run);
      keepClear(map, this.#tags);
      this.#cellsDrawn = { time, at: performance.now(), run };
    }
    this.marks = drawFleet({ ...frame, pen: this.#pen(this.#fleetCanvas) }, run, this.#tags);
  }

  /** @param {number} time */
  #cellsDue(time) {
    const drawn = this.#cellsDrawn;
    if (!drawn || drawn.run !== this.run) return true;
    return drawn.time !== time && !(this.player.advancing && performance.now() - drawn.at < CELLS_EVERY_MS);
  }

  /** @param {HTMLCanvasElement} canvas */
  #pen(canvas) {
    const size = this.map.getSize();
    L.DomUtil.setPosition(canvas, this.map.containerPointToLayerPoint([0, 0]));
    return clearedPen(canvas, size.x, size.y);
  }

  /** @param {L.LeafletMouseEvent} event */
  #markAt({ containerPoint }) {
    const distance = (/** @type {Mark} */ { type, x, y }) =>
      containerPoint.distanceTo([x, y]) + (type === "unit" ? 0 : 3);
    return this.marks
      .filter((mark) => distance(mark) < REACH_PX)
      .sort((a, b) => distance(a) - distance(b))
      .at(0);
  }

  /**
   * @param {L.LeafletMouseEvent} event
   * @returns {Selection | null}
   */
  #pick(event) {
    const mark = this.#markAt(event);
    const id = mark?.id ?? this.player.view.cellAt(event.latlng);
    return this.run && id >= 0 ? { type: mark?.type ?? "cell", id, map: this, place: event.latlng } : null;
  }
}
