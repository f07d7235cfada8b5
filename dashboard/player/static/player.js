// The player: one clock for one or two maps. It holds the state, and the other scripts draw it.
(() => {
  const { el, words, Feed, Scene } = Erm;
  const TEXT_EVERY_MS = 200,
    LONGEST_FRAME_MS = 250,
    KEEP_EVERY_MS = 500;
  const LAYERS = {
    cover: true,
    heat: false,
    regions: false,
    grid: false,
    stations: true,
    hospitals: true,
    moves: true,
  };

  class Player {
    time = 0;
    speed = 120;
    playing = false;
    reels = [];
    compared = [];
    selection = null;
    placing = null;
    chosenLayers = {};
    asked = [];
    job = {};
    data = { titles: [] };

    mount(view, { maps }) {
      this.view = view;
      this.scenes = [view.map, ...(maps > 1 ? [view.addMap()] : [])].map((map) => new Scene(map, this));
      this.key = Erm.key(this);
      this.details = Erm.details(this);
      this.panel = Erm.panel(this, this.details.element);
      this.transport = Erm.transport(this);
      this.note = Object.assign(el("div", "erm-card note"), { role: "status", hidden: true });
      const stage = el("div", "maps", ...this.scenes.map(({ map }) => map.getContainer()), this.note);
      view.root.append(
        el("main", maps > 1 ? "pair" : "single-map", stage, this.key.element, this.transport.element),
        this.panel.element,
      );
      view.onTheme(() => this.repaint());
      this.restore();
      this.repaint();
      setInterval(() => this.keep(), KEEP_EVERY_MS);
    }

    get layers() {
      return { ...LAYERS, regions: Boolean(this.data.byRegion), ...this.chosenLayers };
    }

    // The playhead may be ahead of the planning; the picture then follows the planning until it catches up.
    get until() {
      return this.reels.length ? Math.min(...this.reels.map((reel) => reel.until)) : 0;
    }

    get shownTime() {
      return Math.min(this.time, this.until);
    }

    get advancing() {
      return this.playing && this.time < this.until;
    }

    update(data) {
      const before = this.data;
      this.data = data;
      if (data.run !== before.run) this.beginRun(before);
      if (data.bulletin !== before.bulletin) {
        this.job = { running: true, stage: "Starting" };
        this.feed?.stop();
        this.feed = new Feed(data.bulletin, (job, shown, compared) => {
          this.job = job;
          if (shown?.length) this.setReels(shown, compared);
          this.showNote();
        });
      }
      this.showNote();
    }

    // A what-if keeps the clock where it is, unless it has a cue. Another day, or another policy on one map, starts afresh.
    beginRun(before) {
      const kept = before.run ? { day: before.day, run: before.run } : this.restored;
      const carriesOn = kept.run === this.data.run || (this.scenes.length > 1 && kept.day === this.data.day);
      const cued = this.data.cue !== null && kept.run !== this.data.run;
      if (cued || !carriesOn) this.time = this.data.cue ?? 0;
      if (cued || (!carriesOn && this.scenes.length === 1))
        this.playing = !matchMedia("(prefers-reduced-motion)").matches;
      this.selection = this.placing = null;
      this.scenes.forEach(
        ({ title }, index) => (title.textContent = this.scenes.length > 1 ? this.data.titles[index] : ""),
      );
      this.setReels([], []);
      this.repaint();
    }

    setReels(reels, compared) {
      Object.assign(this, { reels, compared });
      this.scenes.forEach((scene, index) => (scene.reel = reels[index] ?? null));
      this.transport.redrawChart();
      this.redraw();
    }

    showNote() {
      const { running, error, stage } = this.job,
        { cancelled } = this.data,
        scenery = this.reels[0]?.scenery;
      const button = (label, onclick) => Object.assign(el("button", "link", label), { onclick });
      const send = (type) => () => this.view.send({ type });
      const reached = scenery ? `, as far as ${words.clock(scenery, this.until)}` : "";
      const [kind, text, action] = this.placing
        ? ["placing", this.placing.prompt, button("Cancel", () => this.select(null))]
        : error
          ? ["error", error, button("Try again", send("resume"))]
          : cancelled
            ? ["stopped", `Planning stopped${reached}.`, button("Go on", send("resume"))]
            : running
              ? [
                  this.until ? "ahead" : "busy",
                  `${stage}${stage === "Planning ahead" ? reached : ""}…`,
                  button("Cancel", send("cancel")),
                ]
              : [];
      this.note.hidden = !kind;
      if (this.note.dataset.kind !== String(kind)) this.note.replaceChildren(el("span"), action ?? "");
      this.note.dataset.kind = kind;
      if (this.note.firstChild.textContent !== (text ?? "")) this.note.firstChild.textContent = text;
    }

    frame(now) {
      const elapsed = Math.min(now - (this.lastFrame ?? now), LONGEST_FRAME_MS),
        advancing = this.advancing;
      this.frameAsked = false;
      if (advancing) this.time = Math.min(this.time + (this.speed * elapsed) / 1000, this.until);
      if (this.playing && this.time >= this.reels[0]?.scenery.end) this.setPlaying(false);
      this.lastFrame = this.advancing ? now : undefined;
      if (this.advancing) this.askFrame();
      const time = this.shownTime,
        stale = this.stale || !this.advancing;
      this.stale = false;
      for (const scene of this.scenes) scene.draw(time);
      this.transport.refresh(time);
      if (!stale && now - this.lastText < TEXT_EVERY_MS) return;
      this.lastText = now;
      this.panel.refresh(time);
      this.details.refresh(time);
      this.showNote();
    }

    // Frames are asked for only while something changes, so that a paused player costs nothing.
    askFrame() {
      if (!this.frameAsked) requestAnimationFrame((now) => this.frame(now));
      this.frameAsked = true;
    }

    redraw() {
      this.stale = true;
      this.askFrame();
    }

    repaint() {
      this.key.refresh();
      this.transport.redrawChart();
      for (const scene of this.scenes) scene.invalidate();
    }

    setLayer(name, shown) {
      this.chosenLayers[name] = shown;
      this.repaint();
    }

    setPlaying(playing) {
      if (playing && this.time >= this.reels[0]?.scenery.end) this.time = 0;
      this.playing = playing;
      this.redraw();
    }

    seek(time) {
      this.time = Math.max(Math.min(time, this.reels[0]?.scenery.end ?? 0), 0);
      this.redraw();
    }

    step(direction, byMove) {
      const reel = this.reels.at(-1),
        now = this.shownTime;
      if (!reel) return;
      this.setPlaying(false);
      const times = byMove
        ? reel.moves.map((move) => move.time)
        : this.reels.flatMap((each) => each.eventTimes);
      const beyond = times
        .filter((time) => (time - now) * direction > 0 && time <= this.until)
        .sort((a, b) => (a - b) * direction);
      if (!beyond.length) return;
      if (byMove) this.showMove(reel.moves.findLast((move) => move.time === beyond[0]));
      else this.seek(beyond[0]);
    }

    showMove(move) {
      this.setPlaying(false);
      this.seek(move.time);
      this.select({ type: "unit", id: move.unit, scene: this.scenes.at(-1) });
    }

    select(selection) {
      const { placing } = this;
      this.placing = null;
      if (placing && selection?.latlng) return placing.onSite(selection.latlng);
      this.selection = selection;
      this.redraw();
    }

    selectNextUnit() {
      const scene = this.scenes.at(-1),
        id = this.selection?.type === "unit" ? this.selection.id + 1 : 0;
      if (scene.reel) this.select({ type: "unit", id: id % scene.reel.scenery.units, scene });
    }

    isSelected(type, id) {
      return this.selection?.type === type && this.selection.id === id;
    }

    // The next click on the map completes a change.
    place(prompt, onSite) {
      this.placing = { prompt, onSite };
      this.redraw();
    }

    // Streamlit may pass on only the last of two quick messages, so each repeats the changes before it.
    ask(kind, values, time = Math.floor(this.shownTime)) {
      this.time = Math.min(time, this.reels[0].scenery.end - 1);
      this.asked = [
        ...this.asked.slice(-9),
        { kind, values, time: this.time, id: `${Date.now()}-${Math.random()}` },
      ];
      this.select(null);
      this.keep();
      this.view.send({ type: "changes", changes: this.asked });
    }

    // The view lives after the # of the page's address, which costs no rerun, and in the tab for the next page.
    keep() {
      if (!this.data.run || !frameElement?.isConnected) return;
      const layers = Object.entries(this.chosenLayers)
        .map(([name, shown]) => (shown ? name : `-${name}`))
        .join(" ");
      const view = {
        t: Math.floor(this.time),
        speed: this.speed,
        layers,
        run: this.data.run,
        day: this.data.day,
      };
      const text = new URLSearchParams(view).toString();
      sessionStorage.setItem("player", text);
      if (parent.location.hash !== `#${text}`)
        parent.history.replaceState(parent.history.state, "", `#${text}`);
    }

    restore() {
      const kept = Object.fromEntries(
        new URLSearchParams(parent.location.hash.slice(1) || sessionStorage.getItem("player") || ""),
      );
      this.restored = kept;
      this.time = Math.max(Number(kept.t) || 0, 0);
      if (kept.speed in Erm.transport.SPEEDS) this.speed = Number(kept.speed);
      for (const name of kept.layers?.split(" ") ?? []) {
        if (name.replace("-", "") in LAYERS) this.chosenLayers[name.replace("-", "")] = !name.startsWith("-");
      }
    }
  }

  Erm.page((Erm.player = new Player()));
})();
