// Beside the map: the clock, the state of the fleet, the response so far, and the feed of moves.
Erm.panel = (() => {
  const { el, words, Reel } = Erm;
  const FEED_LENGTH = 40;
  const TARGET = `${Reel.TARGET_DRIVE_S / 60}-minute drive`;
  const RESPONSE =
    "From the call to a unit's arrival: call handling and turnout, any wait for a free unit, and the drive";
  const COVER = `The share of this hour's expected calls within an ${TARGET} of a free unit`;

  const explained = (element, title) => Object.assign(element, { title });
  const term = (words, about) => explained(el("span", "term", words), about);
  const waitingAt = (reel, time) => reel.openCalls(time).filter((call) => call.sent > time).length;

  function tiles(reel, time) {
    const tile = (value, label, about, alarm) =>
      explained(el("div", alarm ? "tile alarm" : "tile", el("b", "", value), term(label, about)), about);
    const free = reel.freeAt(time),
      waiting = waitingAt(reel, time);
    return [
      tile(`${free} of ${reel.scenery.units}`, "units free", "Units that could take a call now", !free),
      tile(
        String(waiting),
        waiting === 1 ? "call waiting" : "calls waiting",
        "Calls for which no unit is free",
        waiting,
      ),
      tile(words.percent(reel.coverAt(time).share), "8-minute cover", COVER),
    ];
  }

  // A row of two figures and their difference. `worse` is the sign of a change for the worse.
  function pair(label, about, [before, after], format, worse = 1) {
    const text = (value) => (Number.isFinite(value) ? format(value) : "–");
    const change = after - before,
      isTime = format === words.duration && Number.isFinite(change);
    const signed = words.signed(change, isTime ? words.seconds(change) : text(change));
    const tone = !worse || !/[1-9]/.test(signed) ? "" : change * worse > 0 ? "worse" : "better";
    const cells = [el("td", "", text(before)), el("td", "", text(after)), el("td", tone, signed)];
    return el("tr", "", el("th", "", term(label, about)), ...cells);
  }

  const table = (heads, rows) =>
    el("table", "", el("tr", "", ...heads.map((head) => el("th", "", head))), ...rows);

  function soFar(reels, time, scenery) {
    const until = time >= scenery.end ? Infinity : time;
    const callsBefore = Math.min(...reels.map((reel) => reel?.settledBefore(until) ?? Infinity));
    const figures = reels.map((reel) => reel?.figures(until, callsBefore) ?? {});
    const both = (name) => figures.map((each) => each[name]);
    const driven = both("miles").map((miles) => words.distance(scenery, miles));
    return {
      figures,
      rows: [
        pair("Mean response", RESPONSE, both("mean"), words.duration),
        pair("9 in 10 within", "9 in 10 calls are reached within this time: the 90th percentile", both("p90"), words.duration),
        pair(
          scenery.distanceUnit === "km" ? "Km driven" : "Miles driven",
          "All driving",
          driven,
          words.whole,
          0,
        ),
      ],
    };
  }

  function againstBaseline({ reels: [reel], compared: [baseline], data }, time) {
    const {
      figures: [fixed, own],
      rows,
    } = soFar([baseline, reel], time, reel.scenery);
    const gain = fixed.mean - own.mean;
    const verdict =
      Math.abs(gain) >= 0.05 ? `${words.seconds(gain)} ${gain > 0 ? "faster" : "slower"} than` : "level with";
    const sentence = !own.calls
      ? "No call has been answered yet."
      : !baseline
        ? "The fixed fleet to compare with is still being run."
        : `After ${words.count(own.calls, "call")}, ${verdict} the best fixed stations on the same calls.`;
    const about =
      "Every unit keeps one station, the best found by simulating earlier calls (static:placement=tuned)";
    const heads = ["So far", term(data.comparedTitles[0], about), term(data.titles[0], data.about), "Change"];
    return [el("div", "tiles", ...tiles(reel, time)), table(heads, rows), el("p", "verdict", sentence)];
  }

  function twoFutures({ reels, compared, data }, time) {
    const both = (read) => reels.map(read);
    const { figures, rows } = soFar(reels, time, reels[0].scenery);
    const now = [
      pair(
        "Units free",
        "Units that could take a call now",
        both((reel) => reel.freeAt(time)),
        words.whole,
        -1,
      ),
      pair(
        "Calls waiting",
        "Calls for which no unit is free",
        both((reel) => waitingAt(reel, time)),
        words.whole,
      ),
      pair(
        "8-minute cover",
        COVER,
        both((reel) => reel.coverAt(time).share),
        (share) => words.percent(share, 1),
        -1,
      ),
    ];
    if (figures[0].calls !== figures[1].calls)
      rows.push(
        pair(
          "Calls",
          "Calls answered",
          figures.map(({ calls }) => calls),
          words.whole,
          0,
        ),
      );
    const means = (runs) => [0, 1].map((side) => runs[side]?.summary?.mean_s ?? NaN);
    const whole = [
      data.rebalances &&
        pair("Rebalancing", "The chosen policy moves free units between stations", means(reels), words.duration),
      pair(
        "No rebalancing",
        "Every unit keeps the station where it starts",
        means(data.rebalances ? compared : reels),
        words.duration,
      ),
    ];
    const section = (title) => el("tr", "section", Object.assign(el("th", "", title), { colSpan: 4 }));
    const running = [section("So far"), ...rows];
    for (const row of running) row.classList.add("yields");
    return [
      table(
        ["Now", ...data.titles, "Change"],
        [...now, ...running, section("Mean response of the whole run"), ...whole],
      ),
      data.changed && el("p", "small yields", "One run may be luck: see Over many days."),
    ];
  }

  function feedItem(player, scene, move) {
    const { scenery } = scene.reel,
      crossing = player.data.byRegion && scene.reel.crossing(move);
    const [from, to] = [move.from, move.to].map((station) => scenery.stations[station].name);
    const item = el(
      "button",
      "move",
      el(
        "span",
        "head",
        el("b", "", `Unit ${move.unit + 1}`),
        el("span", "", `${from} → ${to}`),
        el("time", "", words.clock(scenery, move.time)),
      ),
      crossing && el("span", "crossing", `Region ${crossing[0] + 1} → region ${crossing[1] + 1}`),
      el("span", "reason", `${move.reason} ${words.gain(move.gain)}`),
    );
    item.onclick = () => player.showMove(move);
    return item;
  }

  return (player, details) => {
    const clock = el("b", "clock"),
      date = el("span", "date"),
      alert = el("span", "alert");
    const figures = el("div", "figures"),
      feed = el("div", "feed"),
      source = el("p", "source"),
      heading = el("h3");
    const element = el(
      "aside",
      "panel",
      el("header", "", clock, date),
      alert,
      figures,
      el("div", "lower", details, heading, feed),
      source,
    );
    let items = new Map(),
      itemsOf,
      figuresText;

    // Items are kept while they stay in the feed, so that one can be read and clicked as the run plays.
    function refreshFeed(time) {
      const scene = player.scenes.at(-1),
        moves = scene.reel?.movesUntil(time) ?? [];
      if (itemsOf !== player.data.run) items = new Map();
      itemsOf = player.data.run;
      items = new Map(
        moves
          .slice(-FEED_LENGTH)
          .reverse()
          .map((move) => [move.id, items.get(move.id) ?? feedItem(player, scene, move)]),
      );
      const wanted = new Set(items.values());
      for (const child of [...feed.children]) if (!wanted.has(child)) child.remove();
      [...wanted].forEach(
        (item, index) =>
          feed.children[index] === item || feed.insertBefore(item, feed.children[index] ?? null),
      );
      heading.textContent = `Moves and why${moves.length ? ` (${moves.length})` : ""}`;
      feed.dataset.empty = player.data.rebalances
        ? "None yet."
        : "This policy never moves a unit to another station.";
    }

    function refresh(time) {
      const reel = player.reels.at(-1);
      clock.textContent = reel ? words.clock(reel.scenery, time) : "––:––";
      date.textContent = [Erm.view.ground.name, reel && words.date(reel.scenery, time)].filter(Boolean).join(" · ");
      const silent = reel?.scenery.blackouts.some(([start, end]) => start <= time && time < end);
      Object.assign(alert, { hidden: !silent, textContent: "Communications are down" });
      const fresh = el(
        "div",
        "",
        ...(!reel ? [] : (player.reels.length > 1 ? twoFutures : againstBaseline)(player, time)),
      );
      if (fresh.textContent !== figuresText) {
        figuresText = fresh.textContent;
        figures.replaceChildren(...fresh.children);
      }
      source.textContent = [player.data.source, ...(reel?.notes ?? [])].join(" ");
      refreshFeed(time);
    }
    return { element, refresh };
  };
})();
