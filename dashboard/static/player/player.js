// The player: one clock for one or two maps. It holds the state, and the modules that it imports draw it.

import { el } from "../map/dom.js";
import { onThemeChange } from "../map/theme.js";
import { uniqueId } from "../map/view.js";
import { createControls } from "./controls.js";
import { createDetails } from "./details.js";
import { JobPoller } from "./job_poller.js";
import { listenToKeys } from "./keyboard.js";
import { createLegend } from "./legend.js";
import { createNote } from "./note.js";
import { SPEEDS } from "./options.js";
import { createPanel } from "./panel.js";
import { nextTime, startOfRun } from "./playhead.js";
import { RunMap } from "./run_map.js";
import { loadView, saveView } from "./saved_view.js";

/** @import { MapView } from "../map/types.js" */
/** @import { Runs } from "./job_poller.js" */
/** @import { LayerName, Shading } from "./options.js" */
/** @import { PlaybackData } from "./playback_data.js" */
/** @import { RunLog } from "./run_log.js" */
/** @import { Selection } from "./run_map.js" */
/** @import { JobState, Move, PlayerData } from "./types.js" */

const TEXT_EVERY_MS = 200;
const LONGEST_FRAME_MS = 250;
const SAVE_EVERY_MS = 500;

/** @type {PlayerData} */
const NO_DATA = {
  status: "",
  cancelled: false,
  run: "",
  day: "",
  cue: null,
  focus: null,
  titles: [],
  comparedTitles: [],
  about: "",
  source: "",
  changed: false,
  byRegion: false,
  rebalances: false,
};

/**
 * @param {MapView} view
 * @param {{maps: number}} fixed
 */
export function createPage(view, { maps }) {
  return new Player(view, maps);
}

export class Player {
  playing = false;
  data = NO_DATA;
  /** @type {PlaybackData[]} One for each map, once they have arrived. */
  runs = [];
  /** @type {RunLog[]} */
  compared = [];
  /** @type {JobState} */
  job = { running: false, stage: "" };
  /** @type {Selection | null} */
  selection = null;
  /** @type {{prompt: string, onSite: (site: L.LatLng) => void} | null} A change that waits for its place. */
  placing = null;

  #restored = loadView();
  time = this.#restored.time;
  speed = this.#restored.speed;
  #chosenLayers = this.#restored.layers;
  #chosenShading = this.#restored.shading;
  /** @type {object[]} */
  #changes = [];
  /** @type {PlayerData["focus"]} */
  #focus = null;
  /** @type {JobPoller | undefined} */
  #poller;
  /** @type {number | undefined} */
  #lastFrame;
  #lastText = -Infinity;
  #textStale = false;
  #frameAsked = false;

  /**
   * @param {MapView} view
   * @param {number} mapCount
   */
  constructor(view, mapCount) {
    /** @type {MapView} */
    this.view = view;
    /** @type {RunMap[]} */
    this.maps = [view.map, ...(mapCount > 1 ? [view.addMap()] : [])].map((map) => new RunMap(map, this));
    this.legend = createLegend(this);
    this.details = createDetails(this);
    this.panel = createPanel(this, this.details.element);
    this.controls = createControls(this);
    this.note = createNote(this);
    const maps = el("div", "maps", ...this.maps.map(({ map }) => map.getContainer()), this.note.element);
    view.root.append(
      el("main", mapCount > 1 ? "pair" : "single-map", maps, this.legend.element, this.controls.element),
      this.panel.element,
    );
    listenToKeys(this);
    onThemeChange(() => this.#repaint());
    this.#repaint();
    setInterval(() => this.save(), SAVE_EVERY_MS);
  }

  /** The only map, or the one with the changed scenario. */
  get lastMap() {
    return this.maps[this.maps.length - 1];
  }

  /** The playhead may be ahead of the planning; the picture then follows the planning until it catches up. */
  get until() {
    return this.runs.length ? Math.min(...this.runs.map((run) => run.until)) : 0;
  }

  get shownTime() {
    return Math.min(this.time, this.until);
  }

  get advancing() {
    return this.playing && this.time < this.until;
  }

  get #atEnd() {
    return this.runs.length > 0 && this.time >= this.runs[0].setup.end;
  }

  /** @param {PlayerData} data */
  update(data) {
    const before = this.data;
    this.data = data;
    if (data.run !== before.run) this.#beginRun(before.run ? before : this.#restored);
    if (data.focus?.id !== before.focus?.id) this.#focus = data.focus;
    this.#showFocus();
    if (data.status !== before.status) {
      this.job = { running: true, stage: "Starting" };
      this.#poller?.stop();
      this.#poller = new JobPoller(new URL(data.status, location.href), this.view.city.cells, (job, runs) => {
        this.job = job;
        if (runs?.shown.length) this.#setRuns(runs);
        this.note.refresh();
      });
      this.#poller.poll();
    }
    this.note.refresh();
  }

  /** @param {{run: string, day: string}} before */
  #beginRun(before) {
    const { time = this.time, play } = startOfRun(before, this.data, this.maps.length);
    this.time = time;
    if (play) this.playing = !matchMedia("(prefers-reduced-motion)").matches;
    this.selection = this.placing = null;
    this.maps.forEach(({ title }, index) => {
      title.textContent = this.maps.length > 1 ? this.data.titles[index] : "";
    });
    this.#setRuns({ shown: [], compared: [] });
    this.#repaint();
  }

  /** @param {Runs} runs */
  #setRuns({ shown, compared }) {
    this.runs = shown;
    this.compared = compared;
    this.maps.forEach((map, index) => {
      map.run = shown[index] ?? null;
    });
    this.legend.refresh();
    this.controls.redrawTimeline();
    this.#showFocus();
    this.redraw();
  }

  /** Once the runs have got that far. */
  #showFocus() {
    const focus = this.#focus;
    if (!focus || !this.runs.length || this.until < Math.min(focus.time, this.runs[0].setup.end)) return;
    this.#focus = null;
    this.setPlaying(false);
    this.seek(focus.time);
    this.select({ type: "call", id: focus.call, map: this.lastMap });
  }

  /** @param {number} now */
  #frame(now) {
    const elapsed = Math.min(now - (this.#lastFrame ?? now), LONGEST_FRAME_MS);
    this.#frameAsked = false;
    if (this.advancing) this.time = Math.min(this.time + (this.speed * elapsed) / 1000, this.until);
    if (this.playing && this.#atEnd) this.setPlaying(false);
    this.#lastFrame = this.advancing ? now : undefined;
    if (this.advancing) this.#askFrame();
    const time = this.shownTime;
    const stale = this.#textStale || !this.advancing;
    this.#textStale = false;
    for (const map of this.maps) map.draw(time);
    this.controls.refresh(time);
    if (!stale && now - this.#lastText < TEXT_EVERY_MS) return;
    this.#lastText = now;
    this.panel.refresh(time);
    this.details.refresh(time);
    this.note.refresh();
  }

  /** Frames are asked for only while something changes, so that a paused player costs nothing. */
  #askFrame() {
    if (!this.#frameAsked) requestAnimationFrame((now) => this.#frame(now));
    this.#frameAsked = true;
  }

  redraw() {
    this.#textStale = true;
    this.#askFrame();
  }

  /** Also draws again what the passing of time leaves alone. */
  #repaint() {
    this.legend.refresh();
    this.controls.redrawTimeline();
    for (const map of this.maps) map.invalidate();
  }

  /**
   * Two small maps have no room for the grid, and they differ in their cover, not in their forecast.
   * @returns {Shading}
   */
  get shading() {
    return this.#chosenShading ?? (this.maps.length > 1 ? "cover" : "heat");
  }

  /** @param {Shading} shading */
  setShading(shading) {
    this.#chosenShading = shading;
    this.#repaint();
  }

  /**
   * Regions explain the moves only of a policy that has them.
   * @param {LayerName} layer
   * @returns {boolean}
   */
  shows(layer) {
    const alone = this.maps.length === 1;
    const usual = layer === "regions" ? alone && this.data.byRegion : alone || layer !== "grid";
    return this.#chosenLayers[layer] ?? usual;
  }

  /** The top of the forecast's scale, which is the same on both maps and all through the run. */
  get peakRate() {
    return Math.max(0, ...this.runs.map((run) => run.peakRate));
  }

  /**
   * @param {LayerName} layer
   * @param {boolean} shown
   */
  setLayer(layer, shown) {
    this.#chosenLayers[layer] = shown;
    this.#repaint();
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    if (playing && this.#atEnd) this.time = 0;
    this.playing = playing;
    this.redraw();
  }

  /** @param {1 | -1} direction */
  changeSpeed(direction) {
    const speeds = [...SPEEDS.keys()];
    this.speed = speeds[speeds.indexOf(this.speed) + direction] ?? this.speed;
    this.redraw();
  }

  /** @param {number} time */
  seek(time) {
    this.time = Math.max(Math.min(time, this.runs[0]?.setup.end ?? 0), 0);
    this.redraw();
  }

  /**
   * Pauses at the next or the previous event.
   * @param {1 | -1} direction
   * @param {boolean} movesOnly
   */
  step(direction, movesOnly) {
    const { run } = this.lastMap;
    if (!run) return;
    this.setPlaying(false);
    const times = movesOnly
      ? run.moves.map((move) => move.time)
      : this.runs.flatMap((each) => each.eventTimes);
    const time = nextTime(times, this.shownTime, direction, this.until);
    if (time === undefined) return;
    if (movesOnly) this.showMove(run.moves[times.lastIndexOf(time)]);
    else this.seek(time);
  }

  /** @param {Move} move */
  showMove(move) {
    this.setPlaying(false);
    this.seek(move.time);
    this.select({ type: "unit", id: move.unit, map: this.lastMap });
  }

  /** @param {Selection | null} selection */
  select(selection) {
    const { placing } = this;
    this.placing = null;
    if (placing && selection?.place) return placing.onSite(selection.place);
    this.selection = selection;
    this.redraw();
  }

  selectNextUnit() {
    const map = this.lastMap;
    const id = this.selection?.type === "unit" ? this.selection.id + 1 : 0;
    if (map.run) this.select({ type: "unit", id: id % map.run.setup.units, map });
  }

  /**
   * @param {Selection["type"]} type
   * @param {number} id
   */
  isSelected(type, id) {
    return this.selection?.type === type && this.selection.id === id;
  }

  /**
   * The next click on the map completes a change.
   * @param {string} prompt
   * @param {(site: L.LatLng) => void} onSite
   */
  askForSite(prompt, onSite) {
    this.placing = { prompt, onSite };
    this.redraw();
  }

  /**
   * Asks Python to change the scenario. Streamlit may pass on only the last of two quick messages, so each
   * repeats the changes before it.
   * @param {string} kind
   * @param {object} values
   */
  requestChange(kind, values, time = Math.floor(this.shownTime)) {
    this.time = Math.min(time, this.runs[0].setup.end - 1);
    this.#changes = [...this.#changes.slice(-9), { kind, values, time: this.time, id: uniqueId() }];
    this.select(null);
    this.save();
    this.view.send({ type: "changes", changes: this.#changes });
  }

  save() {
    const { run, day } = this.data;
    if (run && frameElement?.isConnected)
      saveView({
        time: this.time,
        speed: this.speed,
        layers: this.#chosenLayers,
        shading: this.#chosenShading,
        run,
        day,
      });
  }
}
