// The legend, and the switches for the map's layers.
Erm.key = (() => {
  const { el, symbols } = Erm;
  const LAYERS = {
    cover: ["Live cover", "The drive from the nearest free unit to each cell"],
    heat: ["Forecast", "The calls expected in each cell in this hour"],
    regions: [
      "Regions",
      "Groups of cells with calls close together; the hierarchical policy shares units among them",
    ],
    grid: ["Grid", "The cells by which calls and travel times are counted"],
    stations: ["Stations", "Where units wait"],
    hospitals: ["Hospitals", "Where patients are taken"],
    moves: ["Moves", "Arrows from station to station when the policy rebalances"],
  };

  function entry(label, draw) {
    const canvas = el("canvas");
    draw(symbols.freshPen(canvas, 20, 18), 10, 9);
    return el("span", "entry", canvas, label);
  }

  function band({ label, colour, opacity }) {
    const swatch = el("span", "band", label);
    swatch.style.background = `color-mix(in srgb, var(--${colour}) ${100 * opacity}%, var(--land))`;
    return swatch;
  }

  function legend(layers) {
    const arrow = (width) => (pen, x, y) => symbols.arrow(pen, { x: 0, y }, { x: 20, y }, width, 0);
    const disc = (pen, x, y) => {
      symbols.outline(pen, x, y, 6, 0);
      pen.globalAlpha = 0.5;
      symbols.paint(pen, "heat");
    };
    return [
      ...Object.entries(symbols.STATUSES).map(([kind, { label }]) =>
        entry(label, (pen, x, y) => symbols.unit(pen, x, y + (kind === "respond" ? 2 : 0), kind, "", 6)),
      ),
      entry("Call", (pen, x, y) => symbols.call(pen, x, y, false)),
      entry("Call with no unit yet", (pen, x, y) => symbols.call(pen, x, y, true)),
      layers.stations && entry("Station", (pen, x, y) => symbols.station(pen, x, y, false)),
      layers.hospitals && entry("Hospital", symbols.hospital),
      layers.moves && entry("Move", arrow(2)),
      layers.heat && entry("Expected calls, by area", disc),
      layers.cover &&
        el(
          "span",
          "entry bands",
          "Minutes from a free unit, up to",
          el("span", "", ...symbols.COVER_BANDS.map(band)),
        ),
    ].filter(Boolean);
  }

  return (player) => {
    const entries = el("div", "legend"),
      switches = el("div", "switches"),
      boxes = {};
    for (const [name, [label, about]] of Object.entries(LAYERS)) {
      boxes[name] = Object.assign(el("input"), {
        type: "checkbox",
        onchange: () => player.setLayer(name, boxes[name].checked),
      });
      switches.append(Object.assign(el("label", "", boxes[name], label), { title: about }));
    }
    function refresh() {
      for (const name in boxes) boxes[name].checked = player.layers[name];
      entries.replaceChildren(...legend(player.layers));
    }
    return { element: el("div", "key", switches, entries), refresh };
  };
})();
