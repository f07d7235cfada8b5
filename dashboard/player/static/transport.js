// Under the map: play, step and speed, and a timeline that shows free units, moves and how far planning has got.
Erm.transport = (() => {
  const { el, words, symbols } = Erm;
  const SPEEDS = {
    10: "10 s",
    30: "30 s",
    60: "1 min",
    120: "2 min",
    300: "5 min",
    900: "15 min",
    3600: "1 hour",
  };
  const ICONS = {
    play: "M5 2.5v13l11-6.5z",
    pause: "M4 3h3.5v12H4zM10.5 3H14v12h-3.5z",
    event: "M4 4v10l7-5zM12 4h2v10h-2z",
    move: "M1 4v10l6.5-5zM8 4v10l6.5-5zM15 4h2v10h-2z",
  };
  const HEIGHT_PX = 42,
    CHART_PX = 24,
    SCRUB_STEP_S = 300;

  function iconButton(icon, label, keys, onclick, className = "") {
    const button = Object.assign(el("button", `icon ${className}`), {
      ariaLabel: label,
      title: `${label} (${keys})`,
      onclick,
    });
    button.innerHTML = `<svg viewBox="0 0 18 18"><path d="${ICONS[icon]}"/></svg>`;
    return button;
  }

  function drawTimeline(canvas, width, reels) {
    const pen = symbols.freshPen(canvas, width, HEIGHT_PX);
    if (!reels.length) return;
    const { scenery, moves } = reels.at(-1),
      xOf = (time) => (width * time) / scenery.end;
    const most = Math.max(...reels.map((reel) => reel.scenery.units));
    reels.forEach((reel, index) => {
      pen.beginPath();
      pen.moveTo(0, CHART_PX);
      for (let x = 0; x <= xOf(reel.until); x += 2)
        pen.lineTo(x, CHART_PX * (1 - reel.freeAt((x / width) * scenery.end) / most));
      pen.lineTo(xOf(reel.until), CHART_PX);
      pen.globalAlpha = 0.35;
      symbols.paint(
        pen,
        index === reels.length - 1 ? "blue" : null,
        index === reels.length - 1 ? null : "ink",
        1,
      );
    });
    pen.globalAlpha = 1;
    pen.fillStyle = Erm.colour("purple");
    for (const move of moves) pen.fillRect(xOf(move.time), CHART_PX + 1, 1, 4);
    symbols.write(pen, "Free units", 30, CHART_PX - 7, "faint", 10);
    const days = Math.round(scenery.end / 86400),
      every = days > 2 ? 86400 : 3600 * days * (width > 500 ? 3 : 6);
    for (let time = 0; time < scenery.end - 3600; time += every) {
      const label = days > 2 ? words.weekday(scenery, time + 43200) : words.clock(scenery, time);
      symbols.write(pen, label, Math.max(xOf(time), 16), HEIGHT_PX - 6, "faint", 10);
    }
  }

  function listenToKeys(player) {
    const keys = {
      " ": () => player.setPlaying(!player.playing),
      ArrowRight: (event) => player.step(1, event.shiftKey),
      ArrowLeft: (event) => player.step(-1, event.shiftKey),
      PageUp: () => player.seek(player.shownTime + 3600),
      PageDown: () => player.seek(player.shownTime - 3600),
      Home: () => player.seek(0),
      End: () => player.seek(Infinity),
      "]": () => changeSpeed(1),
      "[": () => changeSpeed(-1),
      u: () => player.selectNextUnit(),
      Escape: () => player.select(null),
    };
    function changeSpeed(steps) {
      const speeds = Object.keys(SPEEDS).map(Number);
      player.speed = speeds[speeds.indexOf(player.speed) + steps] ?? player.speed;
      player.redraw();
    }
    function obey(event) {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      event.stopPropagation();
      keys[event.key](event);
    }
    const owners = (key) => (key === " " ? "button, select, [type=checkbox]" : "select, [type=number]");
    document.addEventListener("keydown", (event) => event.target.matches(owners(event.key)) || obey(event), true);
    // The keys also work from the page around the map, while none of its controls has the focus.
    const page = parent.document,
      fromPage = (event) => event.target.matches("body, [data-testid=stMain]") && obey(event);
    page.addEventListener("keydown", fromPage);
    addEventListener("pagehide", () => page.removeEventListener("keydown", fromPage));
  }

  const create = (player) => {
    const play = iconButton(
      "play",
      "Play",
      "Space",
      () => player.setPlaying(!player.playing),
      "primary play",
    );
    const speed = Object.assign(el("select"), {
      ariaLabel: "Speed",
      title: "Simulated time in each second ([ and ])",
    });
    speed.append(...Object.entries(SPEEDS).map(([value, label]) => new Option(`${label} / s`, value)));
    speed.onchange = () => (player.speed = Number(speed.value));
    const chart = el("canvas");
    const slider = Object.assign(el("input"), {
      type: "range",
      min: 0,
      step: 1,
      value: 0,
      ariaLabel: "Time",
    });
    const scrub = (time) => player.seek(Math.round(time / SCRUB_STEP_S) * SCRUB_STEP_S);
    slider.oninput = () => scrub(slider.valueAsNumber);
    const timeline = el("div", "timeline", chart, slider);
    timeline.title = "Click or drag to a time. The shading shows free units, and each tick under it is a move";
    // The slider itself would ignore a click on its thumb, or on the hours under it.
    timeline.onpointerdown = timeline.onpointermove = (event) => {
      if (event.type === "pointerdown") timeline.setPointerCapture(event.pointerId);
      if (!timeline.hasPointerCapture(event.pointerId)) return;
      const { left, width } = timeline.getBoundingClientRect();
      scrub(((event.clientX - left) / width) * slider.max);
    };
    const element = el(
      "div",
      "transport",
      iconButton("move", "Previous move", "Shift ←", () => player.step(-1, true), "back"),
      iconButton("event", "Previous event", "←", () => player.step(-1, false), "back"),
      play,
      iconButton("event", "Next event", "→", () => player.step(1, false)),
      iconButton("move", "Next move", "Shift →", () => player.step(1, true)),
      speed,
      timeline,
    );
    const redrawChart = () => drawTimeline(chart, timeline.clientWidth, player.reels);
    new ResizeObserver(redrawChart).observe(timeline);
    listenToKeys(player);

    function refresh(time) {
      const label = player.playing ? "Pause" : "Play",
        scenery = player.reels[0]?.scenery;
      if (play.ariaLabel !== label) {
        Object.assign(play, { ariaLabel: label, title: `${label} (Space)` });
        play.querySelector("path").setAttribute("d", ICONS[label.toLowerCase()]);
      }
      if (document.activeElement !== speed) speed.value = player.speed;
      if (scenery)
        Object.assign(slider, {
          max: scenery.end,
          value: player.time,
          ariaValueText: words.clock(scenery, time),
        });
    }
    return { element, refresh, redrawChart };
  };
  return Object.assign(create, { SPEEDS });
})();
