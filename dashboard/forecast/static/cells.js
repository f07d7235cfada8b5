// One or two maps of coloured cells. The squares are made once, and a change of filter only repaints them.
//
//   sides:  [{title, classes: [for each cell, a place in the legend; any other number leaves it clear]}]
//   legend: {title, items: [{colour, dark (in that theme), label, mark}]}
//   tips:   [text for each cell];  dots: [{lat, lon, tip}];  chosen: a cell's number, or null
(() => {
  const { el, colour, control } = Erm;
  let view, data, sides, legend;

  const shade = (item) => (view.dark ? item.dark : item.colour);

  function prepare(map) {
    const squares = view.ground.cells.map((corners, cell) =>
      L.polygon(corners, { stroke: false, fillOpacity: 0 })
        .bindTooltip(() => el("span", "", data?.tips[cell]), { sticky: true })
        .addTo(map));
    map.on("click", ({ latlng }) => {
      const cell = view.cellAt(latlng);
      if (cell >= 0) view.send({ cell });
    });
    const title = control(map, "topright", el("b", "erm-card forecast-title"));
    return { map, squares, title, overlay: L.layerGroup().addTo(map) };
  }

  function paint({ squares, title, overlay }, shown) {
    title.textContent = shown.title;
    overlay.clearLayers();
    squares.forEach((square, cell) => {
      const item = data.legend.items[shown.classes[cell]];
      square.setStyle({ fillColor: item && shade(item), fillOpacity: item ? 0.8 : 0 });
      if (!item?.mark) return;
      const icon = L.divIcon({ className: "erm-pin forecast-mark", html: el("span", "", item.mark), iconSize: [16, 16] });
      L.marker(square.getBounds().getCenter(), { icon, interactive: false, keyboard: false }).addTo(overlay);
    });
    for (const dot of data.dots) {
      const style = { radius: 3, weight: 1, color: colour("page"), fillColor: colour("ink"), fillOpacity: 1 };
      L.circleMarker([dot.lat, dot.lon], style).bindTooltip(() => el("span", "", dot.tip)).addTo(overlay);
    }
    if (data.chosen !== null) {
      const style = { color: colour("blue"), weight: 3, fill: false, interactive: false };
      L.polygon(view.ground.cells[data.chosen], style).addTo(overlay);
    }
  }

  function legendRow(className, background, label, mark) {
    const swatch = el("span", className, mark);
    swatch.style.background = background;
    return el("div", "", swatch, label);
  }

  function draw() {
    if (!data) return;
    sides.forEach((side, index) => {
      side.map.getContainer().hidden = !data.sides[index];
      if (data.sides[index]) paint(side, data.sides[index]);
    });
    const rows = data.legend.items.map((item) =>
      legendRow("erm-swatch erm-pin forecast-mark", shade(item), item.label, item.mark));
    if (data.dots.length) rows.push(legendRow("erm-marker dot", colour("ink"), "A real call"));
    legend.replaceChildren(el("b", "", data.legend.title), ...rows);
  }

  Erm.page({
    mount(given) {
      view = given;
      sides = [view.map, view.addMap()].map(prepare);
      view.sides = sides;
      legend = control(view.map, "bottomleft", el("div", "erm-card erm-legend"));
      view.onTheme(draw);
    },
    update(given) {
      data = given;
      draw();
    },
  });
})();
