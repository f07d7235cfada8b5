// What is drawn at every frame: stations and hospitals, trips, moves, calls, units and the selection.

import { outline, paint, textWidth, trace, write } from "../map/canvas.js";
import { spread, withoutOverlaps } from "../map/geometry.js";
import * as symbols from "../map/symbols.js";

/** @import { Box } from "../map/geometry.js" */
/** @import { Site } from "../map/types.js" */
/** @import { PlaybackData, UnitState } from "./playback_data.js" */
/** @import { Frame, Mark } from "./run_map.js" */

const ARROW_LINGERS_S = 420;
const RIPPLE_S = 150;
const NAMES_FROM_ZOOM = 11.5;
const NAME_BELOW_PX = 14;
const MOST_UNITS_SPREAD = 150;

/**
 * @param {Frame} frame
 * @param {PlaybackData | null} run
 * @param {Box[]} tags
 * @returns {Mark[]} What can be clicked.
 */
export function drawFleet(frame, run, tags) {
  const { player, time } = frame;
  const { city } = player.view;
  const hospitals = city.hospitals.map((site, id) => {
    const diversions = run?.setup.hospitals[id].diversions ?? [];
    const closed = diversions.some(
      ({ start, end, slower }) => slower === null && start <= time && time < end,
    );
    return { ...site, capacity: closed ? 0 : 1 };
  });
  const sites = [
    ...(player.shows("stations") ? drawSites(frame, "station", (run?.setup ?? city).stations) : []),
    ...(player.shows("hospitals") ? drawSites(frame, "hospital", hospitals) : []),
  ];
  if (frame.map.getZoom() >= NAMES_FROM_ZOOM) drawNames(frame, sites, tags);
  if (!run) return sites;
  const units = run.unitsAt(time);
  drawTrips(frame, units);
  if (player.shows("moves")) drawMoves(frame, run);
  const marks = [...sites, ...drawCalls(frame, run), ...drawUnits(frame, units)];
  drawSelection(frame, marks);
  return marks;
}

/**
 * @param {Frame} frame
 * @param {"station" | "hospital"} type
 * @param {(Site & {capacity?: number, post?: boolean})[]} sites
 * @returns {(Mark & {name: string})[]}
 */
function drawSites({ pen, pixelOf }, type, sites) {
  return sites.map((site, id) => {
    const { x, y } = pixelOf([site.lat, site.lon]);
    if (type === "hospital") symbols.hospital(pen, { x, y }, { closed: site.capacity === 0 });
    else if (site.post) symbols.post(pen, { x, y }, { closed: site.capacity === 0 });
    else symbols.station(pen, { x, y }, { closed: site.capacity === 0 });
    return { type, id, x, y, name: site.name };
  });
}

/**
 * Only those that have room, so more appear as the map is zoomed in.
 * @param {Frame} frame
 * @param {(Mark & {name: string})[]} sites
 * @param {Box[]} tags
 */
function drawNames({ pen, map }, sites, tags) {
  const size = map.getSize();
  const seen = sites.filter(({ x, y }) => x > 0 && y > 0 && x < size.x && y < size.y);
  const names = seen.map(({ name, x, y }) => [
    { name, x, y: y + NAME_BELOW_PX, width: textWidth(pen, name, 10), height: 10 },
  ]);
  const taken = [...tags, ...seen.map(({ x, y }) => ({ x, y: y - 6, width: 30, height: 24 }))];
  for (const { name, x, y } of withoutOverlaps(names, taken, 2)) write(pen, name, x, y, "ink", 10, true);
}

/**
 * @param {Frame} frame
 * @param {UnitState[]} units
 */
function drawTrips({ pen, pixelOf, player }, units) {
  for (const { id, leg, ahead } of units) {
    const chosen = player.isSelected("unit", id);
    if (ahead.length < 2 || (leg.kind === "return" && !chosen)) continue;
    pen.beginPath();
    trace(pen, ahead.map(pixelOf));
    pen.setLineDash(leg.kind === "respond" ? [] : [2, 4]);
    paint(pen, null, symbols.STATUSES[leg.kind].colour, chosen ? 3 : 1.8);
  }
  pen.setLineDash([]);
}

/**
 * @param {Frame} frame
 * @param {PlaybackData} run
 */
function drawMoves({ pen, pixelOf, player, time }, run) {
  const { stations } = run.setup;
  for (const move of run.movesUntil(time).slice(-200)) {
    const leg = run.legAt(move.unit, time);
    const age = time - move.time;
    const underWay = leg.kind === "rebalance" && leg.start === move.time;
    if (!underWay && age > ARROW_LINGERS_S) continue;
    const [from, to] = [move.from, move.to].map((id) => pixelOf([stations[id].lat, stations[id].lon]));
    const crossing = player.data.byRegion && player.shows("regions") && run.crossing(move);
    pen.globalAlpha = underWay ? 0.9 : 0.9 * (1 - age / ARROW_LINGERS_S);
    symbols.arrow(pen, from, to, crossing ? 4.5 : 2.2);
    if (crossing)
      write(pen, `into ${run.setup.regionNames[crossing[1]]}`, to.x, to.y - 19, "purple", 11, true);
  }
  pen.globalAlpha = 1;
}

/**
 * @param {Frame} frame
 * @param {PlaybackData} run
 * @returns {Mark[]}
 */
function drawCalls({ pen, pixelOf, time }, run) {
  return run.openCalls(time).map((call) => {
    const { x, y } = pixelOf([call.lat, call.lon]);
    const age = (time - call.time) / RIPPLE_S;
    if (age < 1) {
      pen.globalAlpha = 1 - age;
      outline(pen, x, y, 10 + 22 * age);
      paint(pen, null, "red", 2);
      pen.globalAlpha = 1;
    }
    symbols.call(pen, { x, y }, call.sent > time);
    return { type: "call", id: call.id, x, y };
  });
}

/**
 * @param {Frame} frame
 * @param {UnitState[]} units
 * @returns {Mark[]}
 */
function drawUnits({ pen, pixelOf, map }, units) {
  const crowded = units.length > MOST_UNITS_SPREAD;
  const radius = crowded ? 6 : map.getSize().x < 600 ? 8 : 9;
  const placed = units.map(({ id, leg, point }) => {
    const { x, y } = pixelOf(point);
    const aside = leg.kind === "wait" ? symbols.BESIDE_STATION : { x: 0, y: 0 };
    return { id, leg, x: x + aside.x, y: y + aside.y };
  });
  const standing = placed.filter(({ leg }) => leg.line.length === 1);
  const driving = placed.filter(({ leg }) => leg.line.length > 1);
  if (!crowded) spread(standing, 1.9 * radius);
  return [...standing, ...driving].map(({ id, leg, x, y }) => {
    symbols.unit(pen, { x, y }, symbols.STATUSES[leg.kind], String(id + 1), radius);
    return { type: "unit", id, x, y };
  });
}

/**
 * @param {Frame} frame
 * @param {Mark[]} marks
 */
function drawSelection({ pen, player, corners }, marks) {
  const { selection } = player;
  const mark = marks.find(({ type, id }) => player.isSelected(type, id));
  pen.beginPath();
  if (mark) outline(pen, mark.x, mark.y, 16);
  else if (selection?.type === "cell") trace(pen, corners[selection.id], true);
  paint(pen, null, "ink", 2);
}
