// A run small enough to work out on paper: two cells side by side, a station in each, two units and three calls.

import { PlaybackData } from "../../../dashboard/static/player/playback_data.js";

const square = (west) => [
  [0, west],
  [0, west + 1],
  [1, west + 1],
  [1, west],
];
const WEST = [0.5, 0.5];
const EAST = [0.5, 1.5];

export const CELLS = [square(0), square(1)];

export const SETUP = {
  zero: Date.parse("2019-11-03T05:00Z") / 1000,
  timezone: "America/Chicago",
  end: 7200,
  units: 2,
  freeOnWay: true,
  driveOnly: false,
  distanceUnit: "mi",
  coverStep: 10,
  driveBase: 0,
  stations: [{ region: 0 }, { region: 1 }],
  priorities: [
    { name: "E/D", target: 480 },
    { name: "A", target: 720 },
  ],
  urgent: { priority: 0, share: [0.5, 1], periods: [0, 1], samples: 2 },
  rates: [
    [3, 1],
    [1, 4],
  ],
};

/** From the west cell, the east cell, the west station and the east station, to each cell. */
export const COVER = [10, 60, 60, 10, 5, 49, 48, 5];

/** In the first hour and then the second: two samples for the west cell, and two for the east. */
const LIMITS = [5, 4, 0, 49, 0, 0, 5, 5];

const columns = (names, rows) =>
  Object.fromEntries(names.split(" ").map((name, at) => [name, rows.map((row) => row[at])]));

export const LOG = {
  until: 7200,
  summary: null,
  notes: [],
  calls: columns("time unit sent response", [
    [100, 0, 100, 400],
    [200, 1, 300, 100],
    [7000, -1, null, null],
  ]),
  legs: columns("unit kind start end miles call station line held", [
    [0, "wait", 0, 100, 0, -1, 0, [WEST], 0],
    [1, "out", 0, 300, 0, -1, -1, [EAST], 0],
    [0, "respond", 100, 500, 8, 0, -1, [WEST, [0.5, 0.75], EAST], 0],
    [1, "scene", 300, 4000, 0, 1, -1, [EAST], 0],
    [0, "scene", 500, 1000, 0, 0, -1, [EAST], 0],
    [0, "return", 1000, 1400, 8, -1, 0, [EAST, WEST], 0],
    [0, "wait", 1400, 7200, 0, -1, 0, [WEST], 0],
    [1, "wait", 4000, 7200, 0, -1, 1, [EAST], 0],
  ]),
  moves: columns("time unit from to", [[1000, 0, 1, 0]]),
};

export const toyRun = (setup = {}, log = {}) =>
  new PlaybackData(
    { ...LOG, ...log },
    { ...SETUP, ...setup },
    Uint8Array.from(COVER),
    Uint8Array.from(LIMITS),
    CELLS,
  );
