// The regions. Cells are shaded for other things, so each region has a rim and a tag in a colour of its own.

import { paint, textWidth, trace, write } from "../map/canvas.js";
import { withoutOverlaps } from "../map/geometry.js";

/** @import { Box } from "../map/geometry.js" */
/** @import { Frame } from "./run_map.js" */
/** @import { RunSetup } from "./types.js" */

/** The colours of player.css, region-0 and on. */
const COLOURS = 8;
const MOST_PLACES_TRIED = 80;
/** Under more symbols than this, a tag cannot be read. */
const MOST_COVERING = 2;
const TAG = { margin: 10, gap: 2, height: 17, fontSize: 11, mostLetters: 24 };

/** @typedef {Box & {name: string, ink: string}} Tag */

/** @type {WeakMap<Frame["corners"], Tag[]>} The corners are made anew when the map moves or the run changes. */
const placedTags = new WeakMap();

/**
 * @param {Frame} frame
 * @param {RunSetup} setup
 * @returns {Box[]} The tags.
 */
export function drawRegions(frame, setup) {
  const { pen, pixelOf, player } = frame;
  const drawn = setup.regionOutlines
    .map((rings, number) => ({ rings, number, ink: `region-${number % COLOURS}` }))
    .filter(({ rings }) => rings.length);
  for (const { rings, ink } of drawn) {
    pen.save();
    pen.beginPath();
    for (const ring of rings) trace(pen, ring.map(pixelOf), true);
    // Only the inner half of the line is kept, so both neighbours show along a border.
    pen.clip("evenodd");
    pen.globalAlpha = 0.16;
    if (player.shading === "none") paint(pen, ink);
    pen.globalAlpha = 0.9;
    paint(pen, null, ink, 5);
    pen.restore();
  }
  const choices = () => drawn.map(({ number, ink }) => placesOfTag(frame, setup, number, ink));
  const tags = placedTags.get(frame.corners) ?? withoutOverlaps(choices(), [], TAG.gap);
  placedTags.set(frame.corners, tags);
  for (const { name, ink, x, y, width, height } of tags) {
    pen.beginPath();
    pen.roundRect(x - width / 2, y - height / 2, width, height, 3);
    paint(pen, ink, "page", 1);
    write(pen, name, x, y, "page", TAG.fontSize);
  }
  return tags;
}

/**
 * A tag may lie miles from the place that its region is named for, so it says that it is a region.
 * @param {string} name
 */
function tagText(name) {
  const short = name.length > TAG.mostLetters ? `${name.slice(0, TAG.mostLetters - 1)}…` : name;
  return /^(Near|Around) /.test(name) ? short : `${short} region`;
}

/**
 * The best first: near the region's middle, wholly inside it and clear of the stations' units.
 * @param {Frame} frame
 * @param {RunSetup} setup
 * @param {number} number
 * @param {string} ink
 * @returns {Tag[]}
 */
function placesOfTag({ pen, pixelOf, corners, player }, { region, regionNames, stations }, number, ink) {
  const name = tagText(regionNames[number]);
  const width = textWidth(pen, name, TAG.fontSize) + TAG.margin;
  const sites = [...stations, ...player.view.city.hospitals].map(({ lat, lon }) => pixelOf([lat, lon]));
  const covered = (/** @type {L.Point} */ { x, y }) =>
    sites.filter((site) => Math.abs(site.x + 4 - x) < width / 2 + 13 && Math.abs(site.y - 5 - y) < 21).length;
  const own = corners.filter((_, cell) => region[cell] === number).map(([a, , c]) => a.add(c).divideBy(2));
  const middle = own.reduce((sum, point) => sum.add(point)).divideBy(own.length);
  const side = corners[0][0].distanceTo(corners[0][1]);
  const isInside = (/** @type {L.Point} */ point) => own.some((each) => each.distanceTo(point) < 0.7 * side);
  const juts = (/** @type {L.Point} */ point) =>
    [-0.5, 0.5].filter((way) => !isInside(point.add([way * width, 0]))).length;
  return [...own]
    .sort((a, b) => a.distanceTo(middle) - b.distanceTo(middle))
    .slice(0, MOST_PLACES_TRIED)
    .filter((point) => covered(point) <= MOST_COVERING)
    .map((point) => ({ point, cost: 1e4 * (covered(point) + 1.5 * juts(point)) + point.distanceTo(middle) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ point: { x, y } }) => ({ name, ink, x, y, width, height: TAG.height }));
}
