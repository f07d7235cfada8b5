// A run that can be drawn: where its units are at any moment, and what they cover. Nothing here draws.

import { cellAt } from "../map/geometry.js";
import { countUntil, RunLog, shareDone } from "./run_log.js";

/** @import { LatLon } from "../map/types.js" */
/** @import { Leg, Log, Move, RunSetup } from "./types.js" */

/**
 * @typedef {{id: number, leg: Leg, ahead: LatLon[], point: LatLon, free: boolean}} UnitState
 * @typedef {{time: number, seconds: Float32Array, nearest: Int16Array, chances: number[], chance: number}} Cover
 */

export class PlaybackData extends RunLog {
  /** @type {Leg[][]} Each unit's legs, in order. */
  legsOf = [];
  /** @type {Cover | undefined} */
  #lastCover;
  #peakRate = 0;

  /**
   * @param {Log} log
   * @param {RunSetup} setup
   * @param {Uint8Array} coverTable The drive from each cell and then each station to every cell.
   * @param {Uint8Array} limitTable By period, cell and sample, the longest drive that meets the urgent target.
   * @param {LatLon[][]} cells
   */
  constructor(log, setup, coverTable, limitTable, cells) {
    super(log);
    this.setup = setup;
    this.coverTable = coverTable;
    this.limitTable = limitTable;
    this.cells = cells;
    for (const leg of this.legs) {
      this.legsOf[leg.unit] ??= [];
      this.legsOf[leg.unit].push(leg);
    }
    const times = [...this.calls.map((call) => call.time), ...this.legs.map((leg) => leg.start)];
    this.eventTimes = [...new Set(times)].sort((a, b) => a - b);
  }

  /**
   * @param {number} unit
   * @param {number} time
   */
  legAt(unit, time) {
    const legs = this.legsOf[unit];
    return legs[Math.max(countUntil(legs, time, (leg) => leg.start) - 1, 0)];
  }

  /** @param {Leg} leg */
  isFree({ kind }) {
    return kind === "wait" || kind === "rebalance" || (kind === "return" && this.setup.freeOnWay);
  }

  /**
   * @param {number} time
   * @returns {UnitState[]}
   */
  unitsAt(time) {
    return this.legsOf.map((_, id) => {
      const leg = this.legAt(id, time);
      const ahead = lineAhead(leg, time);
      return { id, leg, ahead, point: ahead[0], free: this.isFree(leg) };
    });
  }

  /** @param {number} time */
  freeAt(time) {
    return this.legsOf.filter((_, unit) => this.isFree(this.legAt(unit, time))).length;
  }

  /**
   * The move that brought a unit to where it waits, or is taking it there. A call since then ends the matter.
   * @param {number} unit
   * @param {number} time
   */
  moveBehind(unit, time) {
    const move = this.movesUntil(time).findLast((each) => each.unit === unit);
    if (!move) return undefined;
    const since = this.legsOf[unit].filter(({ start, end }) => start <= time && end > move.time);
    return since.every(({ station }) => station === move.to) ? move : undefined;
  }

  /**
   * The regions that a move leaves and enters, if they differ.
   * @param {Move} move
   */
  crossing(move) {
    const [from, to] = [move.from, move.to].map((station) => this.setup.stations[station].region);
    return from === to ? null : [from, to];
  }

  /**
   * Each hour's rates hold for its middle, and blend into the next hour's.
   * @param {number} time
   */
  ratesAt(time) {
    const { rates } = this.setup;
    const hours = Math.min(Math.max(time / 3600 - 0.5, 0), rates.length - 1);
    const [before, after] = [rates[Math.floor(hours)], rates[Math.ceil(hours)]];
    return before.map((rate, cell) => rate + (hours % 1) * (after[cell] - rate));
  }

  /** The most calls that any cell expects in any hour. */
  get peakRate() {
    this.#peakRate ||= Math.max(...this.setup.rates.map((hour) => Math.max(...hour)));
    return this.#peakRate;
  }

  /**
   * For each cell, the drive from the nearest free unit, and which that is. One on the road counts from its
   * cell. `chance` is that an urgent call now would be reached within its target, and `chances` is by cell.
   * @param {number} time
   * @returns {Cover}
   */
  coverAt(time) {
    if (this.#lastCover?.time === time) return this.#lastCover;
    const cells = this.cells.length;
    const seconds = new Float32Array(cells).fill(Infinity);
    const nearest = new Int16Array(cells).fill(-1);
    for (const { id, leg, point, free } of this.unitsAt(time)) {
      if (!free) continue;
      const inCell = leg.kind === "wait" ? -1 : cellAt(this.cells, point);
      const row = (inCell >= 0 ? inCell : cells + leg.station) * cells;
      for (let cell = 0; cell < cells; cell++) {
        const drive = this.coverTable[row + cell] * this.setup.coverStep;
        if (drive < seconds[cell]) [seconds[cell], nearest[cell]] = [drive, id];
      }
    }
    const chances = [...seconds].map((drive, cell) => this.#chanceInTime(cell, drive, time));
    for (let cell = 0; cell < cells; cell++) seconds[cell] += this.setup.driveBase;
    let all = 0;
    let inTime = 0;
    this.ratesAt(time).forEach((rate, cell) => {
      all += rate * this.setup.urgent.share[cell];
      inTime += rate * this.setup.urgent.share[cell] * chances[cell];
    });
    this.#lastCover = { time, seconds, nearest, chances, chance: inTime / all };
    return this.#lastCover;
  }

  /**
   * @param {number} cell
   * @param {number} drive
   * @param {number} time
   */
  #chanceInTime(cell, drive, time) {
    const { periods, samples } = this.setup.urgent;
    const period = periods[Math.min(Math.floor(time / 3600), periods.length - 1)];
    const first = (period * this.cells.length + cell) * samples;
    // A limit of 0 stands for a call whose delay alone is too long.
    const steps = Math.max(drive / this.setup.coverStep, 1);
    let count = 0;
    for (let at = first; at < first + samples; at++) if (this.limitTable[at] >= steps) count++;
    return count / samples;
  }
}

/** @type {WeakMap<LatLon[], number[]>} */
const knownLengths = new WeakMap();

/**
 * The length of a line up to each of its points, in degrees of latitude.
 * @param {LatLon[]} line
 */
function lengthsAlong(line) {
  const known = knownLengths.get(line);
  if (known) return known;
  const squeeze = Math.cos((line[0][0] * Math.PI) / 180);
  const lengths = [0];
  line.slice(1).forEach(([lat, lon], before) => {
    lengths.push(lengths[before] + Math.hypot(lat - line[before][0], (lon - line[before][1]) * squeeze));
  });
  knownLengths.set(line, lengths);
  return lengths;
}

/**
 * The rest of a leg's line, from where the unit is.
 * @param {Leg} leg
 * @param {number} time
 * @returns {LatLon[]}
 */
function lineAhead(leg, time) {
  const { line } = leg;
  if (line.length === 1) return line;
  const lengths = lengthsAlong(line);
  const last = line.length - 1;
  const gone = shareDone(leg, time) * lengths[last];
  const next = Math.min(countUntil(lengths, gone, Number), last);
  const along = (gone - lengths[next - 1]) / (lengths[next] - lengths[next - 1] || 1);
  const [from, to] = [line[next - 1], line[next]];
  return [[from[0] + along * (to[0] - from[0]), from[1] + along * (to[1] - from[1])], ...line.slice(next)];
}
