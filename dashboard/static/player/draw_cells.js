// The layers that lie under the fleet: cover, the grid, the forecast, regions and surges.

import { paint, trace, write } from "../map/canvas.js";
import { colour } from "../map/theme.js";
import { drawRegions } from "./draw_regions.js";
import { COVER_BANDS, HEAT_OPACITY, heatColour, heatShare } from "./shading.js";

/** @import { Box } from "../map/geometry.js" */
/** @import { PlaybackData } from "./playback_data.js" */
/** @import { Frame } from "./run_map.js" */
/** @import { RunSetup } from "./types.js" */

/**
 * @param {Frame} frame
 * @param {PlaybackData | null} run
 * @returns {Box[]} The regions' tags, which other words must keep clear of.
 */
export function drawCells(frame, run) {
  const { player } = frame;
  if (run && player.shading === "cover") drawCover(frame, run);
  if (run && player.shading === "heat") drawForecast(frame, run);
  if (player.shows("grid")) drawGrid(frame);
  if (!run) return [];
  const tags = player.shows("regions") ? drawRegions(frame, run.setup) : [];
  drawSurges(frame, run.setup);
  return tags;
}

/** @param {Frame} frame */
function drawGrid({ pen, corners }) {
  pen.beginPath();
  for (const square of corners) trace(pen, square, true);
  pen.globalAlpha = 0.22;
  paint(pen, null, "ink", 0.6);
  pen.globalAlpha = 1;
}

/**
 * @param {Frame} frame
 * @param {PlaybackData} run
 */
function drawCover({ pen, corners, time }, run) {
  const { seconds } = run.coverAt(time);
  let above = -Infinity;
  for (const band of COVER_BANDS) {
    pen.beginPath();
    corners.forEach((square, cell) => {
      if (above < seconds[cell] && seconds[cell] <= band.upTo) trace(pen, square, true);
    });
    pen.globalAlpha = band.opacity;
    paint(pen, band.colour);
    above = band.upTo;
  }
  pen.globalAlpha = 1;
}

/**
 * @param {Frame} frame
 * @param {PlaybackData} run
 */
function drawForecast({ pen, corners, time, player: { peakRate } }, run) {
  pen.globalAlpha = HEAT_OPACITY;
  run.ratesAt(time).forEach((rate, cell) => {
    const share = heatShare(rate, peakRate);
    if (share < 0) return;
    pen.beginPath();
    trace(pen, corners[cell], true);
    pen.fillStyle = heatColour(share, colour);
    pen.fill();
  });
  pen.globalAlpha = 1;
}

/**
 * @param {Frame} frame
 * @param {RunSetup} setup
 */
function drawSurges(frame, { surges }) {
  const { pen, pixelOf, time } = frame;
  for (const surge of surges.filter(({ start, end }) => start <= time && time < end)) {
    pen.beginPath();
    for (const ring of surge.outline) trace(pen, ring.map(pixelOf), true);
    paint(pen, null, "red", 2.5);
    const points = surge.outline.flat().map(pixelOf);
    const [top] = points.sort((a, b) => a.y - b.y);
    write(pen, `Calls × ${surge.factor}`, top.x, Math.max(top.y - 9, 9), "red", 12, true);
  }
}
