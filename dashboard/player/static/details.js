// The card for whatever was clicked: its facts at the playhead, and the changes that can be made to it.
Erm.details = (() => {
  const { el, words } = Erm;
  const FAILURE_HOURS = 8,
    SURGE_FACTOR = 3,
    SURGE_HOURS = 4;

  const fact = (name, value) => el("div", "fact", el("span", "", name), el("b", "", String(value)));

  function doing({ scenery }, leg) {
    const station = scenery.stations[leg.station]?.name,
      call = `call ${leg.call + 1}`;
    return {
      wait: `Free at ${station}`,
      return: `Heading back to ${station}`,
      rebalance: `Moving to ${station}`,
      respond: `Going to ${call}`,
      scene: `On scene at ${call}`,
      transport: `Taking the patient of ${call} to hospital`,
      handover: "Handing over at hospital",
      out: `Out of service${leg.end < scenery.end ? ` until ${words.clock(scenery, leg.end)}` : ""}`,
    }[leg.kind];
  }

  const FACTS = {
    unit(reel, id, time) {
      const { scenery } = reel,
        leg = reel.legAt(id, time),
        past = reel.legsOf[id].filter(({ start }) => start <= time);
      const move = reel.movesUntil(time).findLast(({ unit }) => unit === id);
      const miles = past.reduce((sum, { end, miles }) => sum + (end <= time ? miles : 0), 0);
      return [
        `Unit ${id + 1}`,
        el(
          "p",
          "",
          `${doing(reel, leg)}${leg.kind === "out" ? "" : `, since ${words.clock(scenery, leg.start)}`}.`,
        ),
        fact("Calls so far", past.filter(({ kind }) => kind === "respond").length),
        fact("Driven", `${words.whole(words.distance(scenery, miles))} ${scenery.distanceUnit}`),
        move &&
          el(
            "p",
            "why",
            el(
              "b",
              "",
              `Why it was sent to ${scenery.stations[move.to].name} at ${words.clock(scenery, move.time)}: `,
            ),
            `${move.reason} ${words.gain(move.gain)}`,
          ),
      ];
    },
    station(reel, id, time) {
      const { name, capacity, region } = reel.scenery.stations[id];
      const own = reel.unitsAt(time).filter(({ leg }) => leg.station === id);
      const list = (here) =>
        own
          .filter(({ leg }) => (leg.kind === "wait") === here)
          .map((unit) => unit.id + 1)
          .join(", ") || "none";
      return [
        name,
        fact("Room for", capacity ? words.count(capacity, "unit") : "none: closed"),
        fact("Units here", list(true)),
        fact("On their way", list(false)),
        region >= 0 && fact("Region", region + 1),
      ];
    },
    cell(reel, id, time) {
      const { seconds, nearest } = reel.coverAt(time),
        { areas, region } = reel.scenery;
      const calls = reel.callsUntil(time).filter(({ cell }) => cell === id);
      return [
        `Cell ${id}`,
        fact(
          "Nearest free unit",
          nearest[id] < 0 ? "none" : `Unit ${nearest[id] + 1}, ${words.duration(seconds[id])} away`,
        ),
        fact("Calls expected this hour", reel.ratesAt(time)[id].toPrecision(2)),
        fact("Calls so far", calls.length),
        fact("Region", region[id] + 1),
        ...Object.entries(areas).map(
          ([name, labels]) =>
            labels[id] && fact(name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), labels[id]),
        ),
      ];
    },
    call(reel, id, time) {
      const call = reel.calls[id],
        answered = call.sent <= time && call.unit >= 0;
      return [
        `Call ${id + 1}`,
        fact("Came in", words.clock(reel.scenery, call.time)),
        fact("Unit", answered ? call.unit + 1 : "none free yet"),
        answered && fact("Call handling and turnout", words.duration(reel.scenery.delay)),
        answered && fact("Wait for a unit", words.duration(call.sent - call.time)),
        answered && fact("Drive", words.duration(call.reached - call.sent)),
        answered && fact("Response", words.duration(call.response)),
      ];
    },
    hospital: (reel, id) => [
      Erm.view.ground.hospitals[id].name,
      el("p", "", "Patients go to the nearest hospital."),
    ],
  };

  const button = (label, onclick, className = "") =>
    Object.assign(el("button", className, label), { onclick });
  const number = (label, value, min, max, step = "any") =>
    Object.assign(el("input"), { type: "number", value, min, max, step, required: true, ariaLabel: label });
  const row = (...children) => el("div", "action", ...children);

  function actions(player, { type, id, scene, latlng }) {
    const { scenery } = scene.reel;
    const siteOf = ({ lat, lng }) => ({ lat: Number(lat.toFixed(5)), lon: Number(lng.toFixed(5)) });
    // Among the values, an input stands for the number in it at the click.
    const ask = (kind, values, time) => () => {
      const entries = Object.entries(values);
      if (entries.some(([, value]) => value.reportValidity?.() === false)) return;
      player.ask(
        kind,
        Object.fromEntries(entries.map(([name, value]) => [name, value.valueAsNumber ?? value])),
        time,
      );
    };
    if (type === "unit") {
      const failure = { unit: id + 1, hours: number("Hours out of service", FAILURE_HOURS, 0.25, 168) };
      const earlier = player.reels
        .at(-1)
        .scenery.failures.findLast((time) => time >= 0 && time < scenery.end);
      const toStation = () => {
        const leg = scene.reel.legsOf[id].findLast(
          ({ start, station }) => start <= player.shownTime && station >= 0,
        );
        if (leg) player.select({ type: "station", id: leg.station, scene });
      };
      return [
        row(button("Fail this unit now", ask("failure", failure), "primary"), "for", failure.hours, "hours"),
        earlier === undefined
          ? ""
          : row(button(`Fail it too at ${words.clock(scenery, earlier)}`, ask("failure", failure, earlier))),
        el(
          "p",
          "small",
          "A unit on a call finishes it first. ",
          button("See its station", toStation, "link"),
        ),
      ];
    }
    if (type === "station") {
      const { name, capacity } = scenery.stations[id];
      const room = number("Room for units", capacity + 1, 1, 2000, 1);
      const move = () =>
        player.place(`Click the new site of ${name}`, (site) =>
          player.ask("station", { name, ...siteOf(site) }),
        );
      return [
        row(
          button(
            capacity ? "Close it" : "Reopen it",
            ask("station", { name, closed: capacity > 0 }),
            "primary",
          ),
          button("Move it", move),
        ),
        row(button("Resize it", ask("station", { name, capacity: room })), "to", room, "units"),
      ];
    }
    if (type !== "cell") return [];
    const factor = number("Surge factor", SURGE_FACTOR, 0, 1000),
      hours = number("Hours of surge", SURGE_HOURS, 0.25, 168);
    return [
      row(button("Add a station here", ask("station", siteOf(latlng)), "primary")),
      el("p", "small", "A policy that rebalances may use it. Today’s staffing leaves it empty."),
      row(
        button("Surge here", ask("surge", { ...siteOf(latlng), factor, hours })),
        "×",
        factor,
        "for",
        hours,
        "h",
      ),
    ];
  }

  return (player) => {
    const title = el("h3"),
      facts = el("div"),
      changes = el("div", "actions");
    const close = Object.assign(
      button("×", () => player.select(null), "close"),
      { ariaLabel: "Close the details" },
    );
    const element = el("section", "details", el("header", "", title, close), changes, facts);
    let shown;
    function refresh(time) {
      const { selection } = player,
        reel = selection?.scene.reel;
      element.hidden = !reel;
      if (!reel) return facts.replaceChildren();
      const [name, ...lines] = FACTS[selection.type](reel, selection.id, time);
      title.textContent = name;
      facts.replaceChildren(...lines.filter(Boolean));
      // The buttons are made once, or a click would fall between two of them.
      if (shown !== selection) changes.replaceChildren(...actions(player, (shown = selection)));
    }
    return { element, refresh };
  };
})();
