// What the details card says of a unit, a station, a cell, a call or a hospital.

import { el } from "../map/dom.js";
import * as format from "./format.js";

/** @import { Child } from "../map/dom.js" */
/** @import { BaseMap, LegKind } from "../map/types.js" */
/** @import { PlaybackData } from "./playback_data.js" */
/** @import { Selection } from "./run_map.js" */
/** @import { Leg } from "./types.js" */

/** @typedef {(run: PlaybackData, id: number, time: number, city: BaseMap) => [title: string, ...Child[]]} Facts */

/** @type {Record<Selection["type"], Facts>} */
export const FACTS = {
  unit(run, id, time, city) {
    const { setup } = run;
    const leg = run.legAt(id, time);
    const since = leg.kind === "out" ? "" : `, since ${format.clock(setup, leg.start)}`;
    const past = run.legsOf[id].filter(({ start }) => start <= time);
    const miles = past.reduce((sum, { end, miles }) => sum + (end <= time ? miles : 0), 0);
    const move = run.moveBehind(id, time);
    const why =
      move && `Why it was sent to ${setup.stations[move.to].name} at ${format.clock(setup, move.time)}: `;
    return [
      `Unit ${id + 1}`,
      el("p", "", `${activity(run, leg, time, city)}${since}.`),
      fact("Calls so far", past.filter(({ kind }) => kind === "respond").length),
      fact("Driven", `${format.whole(format.distance(setup, miles))} ${setup.distanceUnit}`),
      move && el("p", "why", el("b", "", why), `${move.reason} ${format.gain(move.gain)}`),
    ];
  },

  station(run, id, time) {
    const { name, capacity, region, post } = run.setup.stations[id];
    const own = run.unitsAt(time).filter(({ leg }) => leg.station === id);
    const named = (/** @type {boolean} */ here) =>
      format.units(own.filter(({ leg }) => (leg.kind === "wait") === here).map((unit) => unit.id));
    return [
      post ? `Post: ${name}` : name,
      fact("Room for", capacity ? format.count(capacity, "unit") : "none: closed"),
      fact("Here now", named(true)),
      fact("On the way", named(false)),
      region >= 0 && fact("Region", run.setup.regionNames[region]),
    ];
  },

  cell(run, id, time, city) {
    const { seconds, nearest, chances } = run.coverAt(time);
    const unit = nearest[id] < 0 ? "none" : `Unit ${nearest[id] + 1}, ${format.duration(seconds[id])} away`;
    const areas = Object.entries(run.setup.areas).filter(([, labels]) => labels[id]);
    return [
      city.addresses[id],
      fact("Nearest free unit", unit),
      // A cell has few samples, so more digits would be noise.
      fact(`Chance: ${format.target(run.setup).label}`, `about ${10 * Math.round(10 * chances[id])}%`),
      fact("Calls expected an hour", run.ratesAt(time)[id].toPrecision(2)),
      fact("Calls so far", run.callsUntil(time).filter(({ cell }) => cell === id).length),
      fact("Region", run.setup.regionNames[run.setup.region[id]]),
      ...areas.map(([name, labels]) =>
        fact(name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), labels[id]),
      ),
    ];
  },

  call(run, id, time, city) {
    const call = run.calls[id];
    const answered = call.sent <= time && call.unit >= 0;
    const { name, target } = run.setup.priorities[call.priority];
    const engineFirst = answered && (call.firstOnScene ?? Infinity) < (call.response ?? 0);
    const late = (call.response ?? 0) - target;
    return [
      `Call ${id + 1}`,
      el("p", "", city.addresses[call.cell]),
      fact("Came in", format.clock(run.setup, call.time)),
      run.setup.priorities.length > 1 && fact("Priority", name),
      fact("Answered by", answered ? format.units([call.unit]) : "no unit yet"),
      answered && fact("Delay before the drive", format.duration(call.delay)),
      answered && fact("Wait for a unit", format.duration(call.sent - call.time)),
      answered && fact("Drive", format.duration(call.drive)),
      answered && fact("Response", format.duration(call.response)),
      answered &&
        fact(`Target of ${format.minutes(target)}`, late > 0 ? `missed by ${format.seconds(late)}` : "met"),
      engineFirst && fact("An engine came first, in", format.duration(call.firstOnScene)),
      answered && call.hospital >= 0 && fact("Hospital", city.hospitals[call.hospital].name),
    ];
  },

  hospital({ setup }, id, time, city) {
    const { share, diversions } = setup.hospitals[id];
    const states = diversions
      .filter(({ start, end }) => start <= time && time < end)
      .map(({ end, slower }) => {
        const state = slower === null ? "On diversion" : `Handovers are ${slower} min slower`;
        return el("p", "", `${state} until ${format.clock(setup, end)}.`);
      });
    const usual = share > 0 ? fact("Usual share of patients", format.percent(share)) : null;
    return [
      city.hospitals[id].name,
      ...states,
      usual ?? el("p", "", "It takes no patients in this scenario."),
    ];
  },
};

/**
 * @param {string} name
 * @param {string | number} value
 */
function fact(name, value) {
  return el("div", "fact", el("span", "", name), el("b", "", String(value)));
}

/**
 * @param {PlaybackData} run
 * @param {Leg} leg
 * @param {number} time
 * @param {BaseMap} city
 */
function activity({ setup, calls }, leg, time, city) {
  const station = setup.stations[leg.station]?.name;
  const priority = setup.priorities.length > 1 && setup.priorities[calls[leg.call]?.priority];
  const call = `call ${leg.call + 1}${priority ? ` (priority ${priority.name})` : ""}`;
  const hospital = city.hospitals[calls[leg.call]?.hospital]?.name ?? "hospital";
  /** @type {Record<LegKind, string>} */
  const sentences = {
    wait: `Free at ${station}`,
    return: `Heading back to ${station}`,
    rebalance: `Moving to ${station}`,
    respond: time < leg.start + leg.held ? `Assigned to ${call} and not yet on its way` : `Going to ${call}`,
    scene: `On scene at ${call}`,
    transport: `Taking the patient of ${call} to ${hospital}`,
    handover: `Handing over at ${hospital}`,
    out: `Failed or off duty${leg.end < setup.end ? ` until ${format.clock(setup, leg.end)}` : ""}`,
  };
  return sentences[leg.kind];
}
