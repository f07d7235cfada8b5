// Goes before layers.js, and brings the map to `data.focus` (points) whenever that changes.
(() => {
  const LEAST_SPAN_M = 2500;
  const register = Erm.page;
  let view, whole, shown;

  function show(bounds) {
    view.bounds = bounds;
    view.map.fitBounds(bounds, { animate: false, padding: [6, 6] });
  }

  const around = (points) => {
    const bounds = L.latLngBounds(points).pad(0.15);
    bounds.extend(bounds.getCenter().toBounds(LEAST_SPAN_M));
    const forLegend = 0.3 * (bounds.getNorth() - bounds.getSouth());
    return bounds.extend([bounds.getNorth() + forLegend, bounds.getEast()]);
  };

  Erm.page = (layers) => register({
    mount(given, fixed) {
      view = given;
      layers.mount(view, fixed);
      const button = Erm.el("button", "erm-card", "Whole fleet");
      button.style.cssText = "cursor: pointer; font: inherit";
      L.DomEvent.disableClickPropagation(button);
      button.onclick = () => show(whole.length ? L.latLngBounds(whole).pad(0.08) : L.latLngBounds(view.ground.cells.flat()));
      Erm.control(view.map, "topleft", button);
    },
    update(data) {
      layers.update(data);
      whole = data.markers.map((marker) => [marker.lat, marker.lon]);
      if (data.focus.length && String(data.focus) !== shown) show(around(data.focus));
      shown = String(data.focus);
    },
  });
})();
