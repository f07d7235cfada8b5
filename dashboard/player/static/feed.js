// Follows a job's bulletin, and fetches the runs that it names as they grow.
Erm.Feed = class Feed {
  static FIRST_POLL_MS = 80;
  static POLL_MS = 400;
  files = new Map();

  // `onNews(job, shown, compared)` hears of the job's state, and gets the reels when they have changed.
  constructor(address, onNews) {
    Object.assign(this, { address: new URL(address, location.href), onNews });
    this.poll();
  }

  stop() {
    this.stopped = true;
  }

  async poll() {
    let running = true;
    try {
      const job = await (await fetch(this.address, { cache: "no-store" })).json();
      const names = [...job.shown, ...job.compared].flatMap(Object.values);
      const changed = names.join() !== this.names?.join();
      const reels = changed
        ? await Promise.all(
            [job.shown, job.compared].map((runs) => Promise.all(runs.map((run) => this.load(run)))),
          )
        : [];
      if (this.stopped) return;
      for (const name of this.files.keys()) if (!names.includes(name)) this.files.delete(name);
      [this.names, running] = [names, job.running];
      this.onNews(job, ...reels);
    } catch (error) {
      // The server is away, and Streamlit says so. When it is back, the page sends a new bulletin.
      console.warn(error);
      this.files.clear();
    }
    const delay = this.names?.length === 0 ? Feed.FIRST_POLL_MS : Feed.POLL_MS;
    if (running && !this.stopped) setTimeout(() => this.poll(), delay);
  }

  async load({ reel, scenery, cover }) {
    const file = (name, read) => {
      if (name && !this.files.has(name)) this.files.set(name, fetch(new URL(name, this.address)).then(read));
      return this.files.get(name);
    };
    const json = (reply) => reply.json(),
      bytes = async (reply) => new Uint8Array(await reply.arrayBuffer());
    return new Erm.Reel(...(await Promise.all([file(reel, json), file(scenery, json), file(cover, bytes)])));
  }
};
