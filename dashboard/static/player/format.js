// Numbers and times as people read them.

/** @import { RunSetup } from "./types.js" */

const KM_A_MILE = 1.609344;

/**
 * @param {Intl.DateTimeFormatOptions} options
 * @returns {(setup: RunSetup, time: number) => string}
 */
function localTime(options) {
  /** @type {Record<string, Intl.DateTimeFormat>} Making one is too slow for every frame. */
  const formats = {};
  return ({ zero, timezone }, time) => {
    formats[timezone] ??= new Intl.DateTimeFormat("en-GB", { ...options, timeZone: timezone });
    return formats[timezone].format((zero + time) * 1000);
  };
}

export const clock = localTime({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
export const date = localTime({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
export const weekday = localTime({ weekday: "short" });

/** @param {number | null} length In seconds. */
export function duration(length) {
  if (length === null || !Number.isFinite(length)) return "–";
  const rounded = Math.round(Math.abs(length));
  if (rounded < 3600) return `${Math.floor(rounded / 60)}:${String(rounded % 60).padStart(2, "0")}`;
  const inMinutes = Math.round(rounded / 60);
  return `${Math.floor(inMinutes / 60)} h ${inMinutes % 60} min`;
}

/**
 * The size of a change. Seconds are easy to read only while they are few.
 * @param {number} change
 */
export function seconds(change) {
  const size = Math.abs(change);
  return size < 99.5 ? `${size.toFixed(size < 9.95 ? 1 : 0)} s` : duration(size);
}

/** @param {number[]} ids Counted from 0. */
export function units(ids) {
  const numbers = new Intl.ListFormat("en-GB").format(ids.map((id) => String(id + 1)));
  return ids.length ? `${ids.length > 1 ? "Units" : "Unit"} ${numbers}` : "none";
}

/** @param {number} amount */
export const whole = (amount) => Math.round(Math.abs(amount)).toLocaleString("en");

/** @param {number} share */
export const percent = (share, decimals = 0) =>
  Number.isFinite(share) ? `${Math.abs(share * 100).toFixed(decimals)}%` : "–";

/** @param {number} change In a share. */
export const points = (change) => `${Math.abs(change * 100).toFixed(1)} points`;

/** @param {number} length In seconds. */
export const minutes = (length) => `${Number((length / 60).toFixed(2))} min`;

/**
 * The name and the meaning of the chance of meeting the most urgent target.
 * @param {RunSetup} setup
 */
export function target({ priorities, urgent }) {
  const { name, target } = priorities[urgent.priority];
  const [word, call] = priorities.length > 1 ? ["urgent", `a priority ${name} call`] : ["reached", "a call"];
  return {
    label: `${word} in ${minutes(target)}`,
    about:
      `The chance that ${call} coming in now would have an ambulance within its target of ${minutes(target)}. ` +
      "It counts the delay before the drive, the drive from the nearest free unit, and luck in both",
  };
}

/**
 * @param {RunSetup} setup
 * @param {number} miles
 */
export const distance = (setup, miles) => miles * (setup.distanceUnit === "km" ? KM_A_MILE : 1);

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} saved The seconds that a move is expected to take off the mean response. */
export function gain(saved) {
  if (Math.abs(saved) < 0.05) return "Expected to change the next calls’ mean response by less than 0.1 s.";
  return `Expected to ${saved > 0 ? `take ${seconds(saved)} off` : `add ${seconds(saved)} to`} the next calls’ mean response.`;
}

/**
 * A difference with its sign, and whether it is for the better. One that rounds to nothing has neither.
 * @param {number} change
 * @param {(amount: number) => string} size
 * @param {number} worse The sign of a change for the worse, or 0 if neither is.
 */
export function difference(change, size, worse) {
  const text = Number.isFinite(change) ? size(change) : "–";
  if (!/[1-9]/.test(text)) return { text, tone: "" };
  return {
    text: (change < 0 ? "−" : "+") + text,
    tone: !worse ? "" : change * worse > 0 ? "worse" : "better",
  };
}
