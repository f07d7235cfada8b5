// What dashboard/player sends to the player. Times are seconds from the start of the run. Units, stations
// and calls count from 0, and -1 stands for none.

import type { LatLon, LegKind, Site } from "../map/types.js";

export interface Leg {
  unit: number;
  kind: LegKind;
  start: number;
  /** How long the unit stands before it sets off. */
  held: number;
  end: number;
  miles: number;
  call: number;
  station: number;
  /** One point for a unit that stands still. A run that is only compared with has no lines. */
  line: LatLon[];
}

export interface Call {
  time: number;
  lat: number;
  lon: number;
  cell: number;
  unit: number;
  sent: number | null;
  reached: number | null;
  delay: number;
  drive: number | null;
  priority: number;
  hospital: number;
  /** The response of whichever came first, engine or ambulance. */
  firstOnScene: number | null;
  response: number | null;
}

export interface Move {
  time: number;
  unit: number;
  from: number;
  to: number;
  reason: string;
  /** The seconds that it is expected to take off the mean response. */
  gain: number;
}

/** A table travels as a list for each column. */
export type Columns<Row> = { [Name in keyof Row]: Row[Name][] };

/** A run as far as it has got. */
export interface Log {
  until: number;
  /** Null until the run has finished. */
  summary: { mean_s: number | null } | null;
  notes: string[];
  calls: Columns<Call>;
  legs: Columns<Leg>;
  moves: Columns<Move>;
}

/** What stays the same through a run. */
export interface RunSetup {
  /** The start of the run, in seconds since 1970. */
  zero: number;
  timezone: string;
  end: number;
  units: number;
  /** Whether a unit that is heading back can take a call. */
  freeOnWay: boolean;
  /** Whether a response has no delay before its drive. */
  driveOnly: boolean;
  distanceUnit: string;
  /** The seconds that one step of the cover table stands for. */
  coverStep: number;
  /** The seconds of every drive to a call that the cover and limit tables leave out. */
  driveBase: number;
  stations: (Site & { capacity: number; region: number; post: boolean })[];
  /** The most urgent first. */
  priorities: { name: string; target: number }[];
  /** The most urgent calls: their share in each cell, and the limit table's period for each hour of the run. */
  urgent: { priority: number; share: number[]; periods: number[]; samples: number };
  /** Each cell's region. */
  region: number[];
  regionNames: string[];
  regionOutlines: LatLon[][][];
  /** The calls expected in each hour, by cell. */
  rates: number[][];
  /** For each kind of area, each cell's label. */
  areas: Record<string, string[]>;
  surges: { start: number; end: number; factor: number; outline: LatLon[][] }[];
  /** Each one's share of the patients on an ordinary day. `slower` is minutes, or null for a diversion. */
  hospitals: { share: number; diversions: { start: number; end: number; slower: number | null }[] }[];
  failures: number[];
  blackouts: [start: number, end: number][];
}

export interface JobState {
  running: boolean;
  stage: string;
  error?: string | null;
  /** Whether the error lies in the settings, so that trying again would only repeat it. */
  refused?: boolean;
}

/** The file that the player polls. It names each run's files, which lie beside it. */
export interface JobStatus extends JobState {
  shown: { log: string; setup: string; cover: string; limits: string }[];
  compared: { log: string }[];
}

/** What the page sends at every rerun. */
export interface PlayerData {
  /** The address of the job's status. */
  status: string;
  cancelled: boolean;
  /** Fingerprints of the runs on the maps, and of their city and dates. */
  run: string;
  day: string;
  /** The moment at which a new run starts playing. */
  cue: number | null;
  /** A call of the last map to pause at and select, once for each id. */
  focus: { id: string; call: number; time: number } | null;
  titles: string[];
  comparedTitles: string[];
  /** The policy in a sentence. */
  about: string;
  /** Where the calls and the travel times come from, in words. */
  source: string;
  /** Whether the second map's scenario differs from the first's. */
  changed: boolean;
  byRegion: boolean;
  rebalances: boolean;
}
