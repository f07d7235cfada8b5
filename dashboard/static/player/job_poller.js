// Follows the status of the job that records the runs, and fetches them as they grow.

import { PlaybackData } from "./playback_data.js";
import { RunLog } from "./run_log.js";

/** @import { LatLon } from "../map/types.js" */
/** @import { JobState, JobStatus } from "./types.js" */

/** @typedef {{shown: PlaybackData[], compared: RunLog[]}} Runs */

const FIRST_POLL_MS = 80;
const POLL_MS = 400;
const SHARE_OF_WAIT = 0.04;

export class JobPoller {
  /** @type {Map<string, Promise<any>>} Files are named for their content, so each is fetched once. */
  #files = new Map();
  /** @type {string[] | undefined} */
  #names;
  #stopped = false;
  #began = performance.now();

  /**
   * @param {URL} address Of the job's status.
   * @param {LatLon[][]} cells
   * @param {(job: JobState, runs?: Runs) => void} onNews It gets the runs only when they have changed.
   */
  constructor(address, cells, onNews) {
    this.address = address;
    this.cells = cells;
    this.onNews = onNews;
  }

  stop() {
    this.#stopped = true;
  }

  /** Asks now, and again until the job ends. */
  async poll() {
    let running = true;
    try {
      /** @type {JobStatus} */
      const job = await (await fetch(this.address, { cache: "no-store" })).json();
      const names = [...job.shown, ...job.compared].flatMap(Object.values);
      const runs = names.join() === this.#names?.join() ? undefined : await this.#load(job);
      if (this.#stopped) return;
      for (const name of this.#files.keys()) if (!names.includes(name)) this.#files.delete(name);
      this.#names = names;
      running = job.running;
      this.onNews(job, runs);
    } catch (error) {
      // The server is away, and Streamlit says so. When it is back, the page sends a new address.
      console.warn(error);
      this.#files.clear();
    }
    if (running && !this.#stopped) setTimeout(() => this.poll(), this.#delay());
  }

  /** Short until the first runs come. A long wait is for compiling, which frequent asking would slow down. */
  #delay() {
    if (this.#names?.length !== 0) return POLL_MS;
    return Math.min(Math.max(SHARE_OF_WAIT * (performance.now() - this.#began), FIRST_POLL_MS), POLL_MS);
  }

  /** @param {JobStatus} job */
  async #load(job) {
    const shown = job.shown.map(async (run) => {
      const [log, setup, cover, limits] = await Promise.all([
        this.#file(run.log, "json"),
        this.#file(run.setup, "json"),
        this.#file(run.cover, "arrayBuffer"),
        this.#file(run.limits, "arrayBuffer"),
      ]);
      return new PlaybackData(log, setup, new Uint8Array(cover), new Uint8Array(limits), this.cells);
    });
    const compared = job.compared.map(async (run) => new RunLog(await this.#file(run.log, "json")));
    const loaded = await Promise.all([Promise.all(shown), Promise.all(compared)]);
    return { shown: loaded[0], compared: loaded[1] };
  }

  /**
   * @param {string} name
   * @param {"json" | "arrayBuffer"} form
   */
  #file(name, form) {
    const file = this.#files.get(name) ?? fetch(new URL(name, this.address)).then((reply) => reply[form]());
    this.#files.set(name, file);
    return file;
  }
}
