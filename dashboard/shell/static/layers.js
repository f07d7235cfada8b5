// A map from plain data, for pages that need no script of their own. Every part is optional:
//
//   cells:   {colours: [one a cell, or null], tips: [text], opacity}
//   lines:   [{points: [[lat, lon], ...], colour, width, dashed, tip}]
//   markers: [{lat, lon, colour, shape: "circle" | "square" | "ring" | "dot", label, tip, id}]
//   legend:  {title, items: [{colour, shape, label}]}
//   clicks:  true sends {type: "click", lat, lon, cell, marker (its id, or null)} to Python
//
// A colour is CSS, or a name from map.css ("blue", "green", "red", "amber", "purple", "grey", "ink").
(() => {
  const { el, colour } = Erm;
  let view, data, drawn, legend;

  function symbol({ colour: name = "blue", shape = "circle" }, label) {
    const element = el("span", `erm-marker ${shape}`, label);
    element.style.setProperty("--colour", colour(name));
    return element;
  }

  function swatch(item) {
    if (item.shape) return symbol(item);
    const element = el("span", "erm-swatch");
    element.style.background = colour(item.colour);
    return element;
  }

  function add(layer, tip) {
    if (tip) layer.bindTooltip(() => el("span", "", tip), { sticky: true });
    return layer.addTo(drawn);
  }

  function click(latlng, marker = null) {
    if (data?.clicks)
      view.send({ type: "click", lat: latlng.lat, lon: latlng.lng, cell: view.cellAt(latlng), marker });
  }

  function draw() {
    const { cells, lines = [], markers = [], legend: key } = data ?? {};
    drawn.clearLayers();
    cells?.colours.forEach((name, cell) => {
      const style = {
        stroke: false,
        fillColor: colour(name ?? "land"),
        fillOpacity: name ? (cells.opacity ?? 0.65) : 0,
      };
      add(L.polygon(view.ground.cells[cell], style), cells.tips?.[cell]);
    });
    for (const line of lines) {
      const style = {
        color: colour(line.colour ?? "blue"),
        weight: line.width ?? 3,
        dashArray: line.dashed ? "6 7" : null,
      };
      add(L.polyline(line.points, style), line.tip);
    }
    for (const marker of markers) {
      const icon = L.divIcon({
        className: "erm-pin",
        html: symbol(marker, marker.label),
        iconSize: [22, 22],
      });
      add(L.marker([marker.lat, marker.lon], { icon }), marker.tip).on("click", (event) =>
        click(event.latlng, marker.id ?? null),
      );
    }
    legend.hidden = !key;
    const items = (key?.items ?? []).map((item) => el("div", "", swatch(item), item.label));
    legend.replaceChildren(el("b", "", key?.title), ...items);
  }

  Erm.page({
    mount(given) {
      view = given;
      drawn = L.layerGroup().addTo(view.map);
      legend = Erm.control(view.map, "topright", el("div", "erm-card erm-legend"));
      view.map.on("click", (event) => click(event.latlng));
      view.onTheme(draw);
    },
    update(given) {
      data = given;
      draw();
    },
  });
})();
