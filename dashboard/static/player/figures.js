// The panel's figures: one run against the best static fleet, or two runs before and after a change.

import { el, set } from "../map/dom.js";
import * as format from "./format.js";
import { figuresOnSameCalls } from "./run_log.js";

/** @import { Child } from "../map/dom.js" */
/** @import { PlaybackData } from "./playback_data.js" */
/** @import { Player } from "./player.js" */
/** @import { RunLog } from "./run_log.js" */
/** @import { RunSetup } from "./types.js" */

const FREE = "Units that could take a call now";
const WAITING = "Calls for which no unit is free";
const RESPONSE =
  "From the call to the ambulance's arrival: the delay before the drive, any wait for a free unit, and the drive";
const DRIVE_ONLY = "The drive and any wait for a unit. These calls have no call handling or turnout";
const P90 = "9 in 10 calls are reached within this time: the 90th percentile";
const BASELINE =
  "Units are never moved, and wait at the stations or posts where a simulation of the training days found them most useful";
const REBALANCING = "The chosen policy moves free units between stations";
const NO_REBALANCING = "Every unit keeps the station where it starts";

/** @param {number} share */
const chance = (share) => format.percent(share, 1);
/** @type {Map<(value: number) => string, (change: number) => string>} Figures whose changes have other units. */
const CHANGE_IN = new Map([
  [format.duration, format.seconds],
  [chance, format.points],
]);

/**
 * @param {Player} player
 * @param {number} time
 * @returns {Child[]}
 */
export function againstBaseline({ runs: [run], compared: [baseline], data }, time) {
  const { figures, rows } = soFar([baseline, run], time, run.setup);
  const heads = [
    "So far",
    term(data.comparedTitles[0], BASELINE),
    term(data.titles[0], data.about),
    "Change",
  ];
  return [tiles(run, time), table(heads, rows), el("p", "verdict", verdict(figures[0], figures[1]))];
}

/**
 * @param {Player} player
 * @param {number} time
 * @returns {Child[]}
 */
export function beforeAndAfter({ runs, compared, data }, time) {
  const free = runs.map((run) => run.freeAt(time));
  const waiting = runs.map((run) => run.waitingAt(time));
  const cover = runs.map((run) => run.coverAt(time).chance);
  const target = format.target(runs[0].setup);
  const now = [
    pair("Units free", FREE, free, format.whole, -1),
    pair("Calls waiting", WAITING, waiting, format.whole),
    pair(target.label[0].toUpperCase() + target.label.slice(1), target.about, cover, chance, -1),
  ];

  const { figures, rows } = soFar(runs, time, runs[0].setup);
  const calls = figures.map((each) => each.calls);
  if (calls[0] !== calls[1]) rows.push(pair("Calls", "Calls that have come in", calls, format.whole, 0));
  const running = [section("So far"), ...rows];
  for (const row of running) row.classList.add("yields");

  const means = (/** @type {RunLog[]} */ logs) => [0, 1].map((side) => logs[side]?.summary?.mean_s ?? NaN);
  const whole = [
    section(`Mean ${runs[0].setup.driveOnly ? "drive" : "response"} of the whole run`),
    data.rebalances && pair("Rebalancing", REBALANCING, means(runs), format.duration),
    pair("No rebalancing", NO_REBALANCING, means(data.rebalances ? compared : runs), format.duration),
  ];
  return [
    table(["Now", ...data.titles, "Change"], [...now, ...running, ...whole]),
    data.changed &&
      el("p", "small yields", "These figures are one day’s luck. Above the maps is what to expect."),
  ];
}

/**
 * @param {{mean: number, calls: number}} fixed Its figures are NaN until it has been run.
 * @param {{mean: number, calls: number}} own
 */
export function verdict(fixed, own) {
  if (!own.calls) return "No call has come in yet.";
  if (Number.isNaN(fixed.calls)) return "The best static fleet is still being run.";
  const gain = fixed.mean - own.mean;
  const against =
    Math.abs(gain) >= 0.05 ? `${format.seconds(gain)} ${gain > 0 ? "faster" : "slower"} than` : "level with";
  return `After ${format.count(own.calls, "call")}, ${against} the best static fleet on the same calls.`;
}

/**
 * @param {(RunLog | undefined)[]} runs
 * @param {number} time
 * @param {RunSetup} setup
 */
function soFar(runs, time, setup) {
  const figures = figuresOnSameCalls(runs, time >= setup.end ? Infinity : time);
  const means = figures.map(({ mean }) => mean);
  const p90s = figures.map(({ p90 }) => p90);
  const driven = figures.map(({ miles }) => format.distance(setup, miles));
  const atLeast = figures.map((each) => each.atLeast);
  const name = setup.driveOnly ? "Mean, drive only" : "Mean response";
  const rows = [
    pair(name, setup.driveOnly ? DRIVE_ONLY : RESPONSE, means, format.duration, 1, atLeast),
    pair("9 in 10 within", P90, p90s, format.duration, 1, atLeast),
    pair(setup.distanceUnit === "km" ? "Km driven" : "Miles driven", "All driving", driven, format.whole, 0),
  ];
  return { figures, rows };
}

/**
 * @param {PlaybackData} run
 * @param {number} time
 */
function tiles(run, time) {
  const free = run.freeAt(time);
  const waiting = run.waitingAt(time);
  const target = format.target(run.setup);
  return el(
    "div",
    "tiles",
    tile(`${free} of ${run.setup.units}`, "units free", FREE, free === 0),
    tile(String(waiting), waiting === 1 ? "call waiting" : "calls waiting", WAITING, waiting > 0),
    tile(format.percent(run.coverAt(time).chance), target.label, target.about),
  );
}

/**
 * @param {string} value
 * @param {string} label
 * @param {string} about
 */
function tile(value, label, about, alarm = false) {
  return set(el("div", alarm ? "tile alarm" : "tile", el("b", "", value), term(label, about)), {
    title: about,
  });
}

/**
 * A row of two figures and their difference. `worse` is the sign of a change for the worse.
 * @param {string} label
 * @param {string} about
 * @param {number[]} values
 * @param {(value: number) => string} inWords
 * @param {boolean[]} atLeast Which of the figures can still grow.
 */
function pair(label, about, [before, after], inWords, worse = 1, atLeast = []) {
  const change = format.difference(after - before, CHANGE_IN.get(inWords) ?? inWords, worse);
  const cells = [before, after].map((value, side) =>
    el("td", "", atLeast[side] && "≥ ", Number.isFinite(value) ? inWords(value) : "–"),
  );
  return el("tr", "", el("th", "", term(label, about)), ...cells, el("td", change.tone, change.text));
}

/**
 * @param {Child[]} heads
 * @param {Child[]} rows
 */
function table(heads, rows) {
  return el("table", "", el("tr", "", ...heads.map((head) => el("th", "", head))), ...rows);
}

/** @param {string} title */
function section(title) {
  return el("tr", "section", set(el("th", "", title), { colSpan: 4 }));
}

/**
 * Words that explain themselves under the pointer.
 * @param {string} words
 * @param {string} about
 */
function term(words, about) {
  return set(el("span", "term", words), { title: about });
}
