// One run drawn on one map: the cells on a canvas that changes seldom, and what moves on another.
Erm.Scene = (() => {
  const { el, symbols } = Erm;
  const ARROW_LINGERS_S = 420,
    RIPPLE_S = 150,
    REACH_PX = 13,
    CELLS_EVERY_MS = 200,
    NAMES_FROM_ZOOM = 11.5,
    MOST_SPREAD = 150;

  // Nudges marks apart until each can be read and clicked. Those on one spot part in directions of their own.
  function spread(marks, gap) {
    for (const mark of marks) {
      mark.x += 0.01 * Math.cos(2.4 * mark.id);
      mark.y += 0.01 * Math.sin(2.4 * mark.id);
    }
    for (let round = 0; round < 4; round++) {
      marks.forEach((one, index) => {
        for (const other of marks.slice(0, index)) {
          const east = one.x - other.x,
            south = one.y - other.y,
            push = (gap / Math.hypot(east, south) - 1) / 2;
          if (push <= 0) continue;
          one.x += push * east;
          one.y += push * south;
          other.x -= push * east;
          other.y -= push * south;
        }
      });
    }
  }

  return class Scene {
    constructor(map, player) {
      Object.assign(this, { map, player, reel: null, marks: [], cellsDrawn: {} });
      const pane = map.createPane("scene");
      Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
      [this.still, this.moving] = [0, 1].map(() => pane.appendChild(el("canvas", "scene")));
      this.title = map.getContainer().appendChild(el("div", "erm-card map-title"));
      map.on("move zoom resize", () => this.invalidate());
      map.on("click", (event) => player.select(this.pick(event)));
      map.on("mousemove", (event) => {
        map.getContainer().style.cursor = player.placing ? "crosshair" : this.markAt(event) ? "pointer" : "";
      });
    }

    invalidate() {
      this.cellsDrawn = {};
      this.corners = null;
      this.player.redraw();
    }

    markAt({ containerPoint }) {
      const distance = (mark) => containerPoint.distanceTo(mark) + (mark.type === "unit" ? 0 : 3);
      return this.marks
        .filter((mark) => distance(mark) < REACH_PX)
        .sort((a, b) => distance(a) - distance(b))[0];
    }

    pick(event) {
      const cell = Erm.view.cellAt(event.latlng);
      const found = this.markAt(event) ?? (cell >= 0 ? { type: "cell", id: cell } : null);
      return found && this.reel && { type: found.type, id: found.id, scene: this, latlng: event.latlng };
    }

    // Unlike Leaflet's own conversion this does not round, so slow units glide.
    at(latlng) {
      return this.map.project(latlng).subtract(this.origin);
    }

    pen(canvas) {
      const size = this.map.getSize();
      L.DomUtil.setPosition(canvas, this.map.containerPointToLayerPoint([0, 0]));
      return symbols.freshPen(canvas, size.x, size.y);
    }

    trace(pen, points, closed) {
      points.forEach(({ x, y }, index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
      if (closed) pen.closePath();
    }

    rings(pen, rings) {
      pen.beginPath();
      for (const ring of rings)
        this.trace(
          pen,
          ring.map((point) => this.at(point)),
          true,
        );
    }

    draw(time) {
      this.origin = this.map.getPixelOrigin().add(this.map.containerPointToLayerPoint([0, 0]));
      this.corners ||= Erm.view.ground.cells.map((corners) => corners.map((corner) => this.at(corner)));
      const drawn = this.cellsDrawn,
        now = performance.now();
      const due = drawn.time !== time && !(this.player.advancing && now - drawn.at < CELLS_EVERY_MS);
      if (due || drawn.reel !== this.reel) {
        this.drawCells(this.pen(this.still), time);
        this.cellsDrawn = { time, at: now, reel: this.reel };
      }
      const pen = this.pen(this.moving);
      this.marks = [];
      this.drawSites(pen);
      if (!this.reel) return;
      const units = this.reel.unitsAt(time);
      this.drawTrips(pen, units);
      if (this.player.layers.moves) this.drawMoves(pen, time);
      this.drawCalls(pen, time);
      this.drawUnits(pen, units);
      this.drawSelection(pen);
    }

    drawCells(pen, time) {
      const { layers } = this.player,
        { reel } = this;
      if (reel && layers.cover) this.drawCover(pen, reel.coverAt(time).seconds);
      if (layers.grid) {
        pen.beginPath();
        for (const corners of this.corners) this.trace(pen, corners, true);
        symbols.paint(pen, null, "border", 0.4);
      }
      if (!reel) return;
      if (layers.heat) this.drawHeat(pen, reel.ratesAt(time));
      if (layers.regions) this.drawRegions(pen, reel.scenery);
      for (const surge of reel.scenery.surges.filter(({ start, end }) => start <= time && time < end)) {
        this.rings(pen, surge.outline);
        symbols.paint(pen, null, "red", 2.5);
        const top = surge.outline
          .flat()
          .map((point) => this.at(point))
          .sort((a, b) => a.y - b.y)[0];
        symbols.write(pen, `Calls × ${surge.factor}`, top.x, Math.max(top.y - 9, 9), "red", 12, true);
      }
    }

    drawCover(pen, seconds) {
      symbols.COVER_BANDS.forEach((band, rank, bands) => {
        pen.beginPath();
        this.corners.forEach((corners, cell) => {
          if (seconds[cell] <= band.upTo && !(seconds[cell] <= bands[rank - 1]?.upTo))
            this.trace(pen, corners, true);
        });
        pen.globalAlpha = band.opacity;
        symbols.paint(pen, band.colour);
      });
      pen.globalAlpha = 1;
    }

    // A disc's area is the cell's rate, on one scale for the whole run.
    drawHeat(pen, rates) {
      const { scenery } = this.reel;
      scenery.busiest ||= Math.max(...scenery.rates.map((hour) => Math.max(...hour)));
      pen.globalAlpha = 0.5;
      this.corners.forEach(([a, b, c], cell) => {
        const radius = 1.1 * a.distanceTo(b) * Math.sqrt(rates[cell] / scenery.busiest);
        symbols.outline(pen, (a.x + c.x) / 2, (a.y + c.y) / 2, radius, 0);
        symbols.paint(pen, "heat");
      });
      pen.globalAlpha = 1;
    }

    // A region's name goes as near its middle as it can without lying under a station's units.
    drawRegions(pen, { regionOutlines, region, stations }) {
      const sites = [...stations, ...Erm.view.ground.hospitals].map(({ lat, lon }) => this.at([lat, lon]));
      const isClear = ({ x, y }) =>
        sites.every((site) => Math.abs(site.x - x) > 34 || Math.abs(site.y - y) > 16);
      regionOutlines.forEach((rings, number) => {
        if (!rings.length) return;
        this.rings(pen, rings);
        symbols.paint(pen, null, "faint", 1.1);
        const own = this.corners
          .filter((_, cell) => region[cell] === number)
          .map(([a, , c]) => a.add(c).divideBy(2));
        const middle = own.reduce((sum, point) => sum.add(point)).divideBy(own.length);
        const { x, y } =
          own.sort((a, b) => a.distanceTo(middle) - b.distanceTo(middle)).find(isClear) ?? middle;
        symbols.write(pen, `Region ${number + 1}`, x, y, "faint", 12, true);
      });
    }

    drawSites(pen) {
      const { layers } = this.player,
        { ground } = Erm.view;
      const place = (type, draw) => (site, id) => {
        const { x, y } = this.at([site.lat, site.lon]);
        draw(pen, x, y, site.capacity === 0);
        if (this.map.getZoom() >= NAMES_FROM_ZOOM) symbols.write(pen, site.name, x, y + 18, "faint", 10, true);
        this.marks.push({ type, id, x, y });
      };
      if (layers.stations) (this.reel?.scenery ?? ground).stations.forEach(place("station", symbols.station));
      if (layers.hospitals) ground.hospitals.forEach(place("hospital", symbols.hospital));
    }

    drawTrips(pen, units) {
      for (const { id, leg, ahead } of units) {
        const chosen = this.player.isSelected("unit", id);
        if (ahead.length < 2 || (leg.kind === "return" && !chosen)) continue;
        pen.beginPath();
        this.trace(
          pen,
          ahead.map((point) => this.at(point)),
        );
        pen.setLineDash(leg.kind === "respond" ? [] : [2, 4]);
        symbols.paint(pen, null, symbols.statusOf(leg.kind).colour, chosen ? 3 : 1.8);
      }
      pen.setLineDash([]);
    }

    drawMoves(pen, time) {
      const { reel } = this,
        { stations } = reel.scenery;
      for (const move of reel.movesUntil(time).slice(-200)) {
        const leg = reel.legAt(move.unit, time),
          age = time - move.time;
        const underWay = leg.kind === "rebalance" && leg.start === move.time;
        if (!underWay && age > ARROW_LINGERS_S) continue;
        const [from, to] = [move.from, move.to].map((id) => this.at([stations[id].lat, stations[id].lon]));
        const crossing = this.player.layers.regions && reel.crossing(move);
        pen.globalAlpha = underWay ? 0.9 : 0.9 * (1 - age / ARROW_LINGERS_S);
        symbols.arrow(pen, from, to, crossing ? 4.5 : 2.2);
        if (crossing)
          symbols.write(pen, `into region ${crossing[1] + 1}`, to.x, to.y - 19, "purple", 11, true);
      }
      pen.globalAlpha = 1;
    }

    drawCalls(pen, time) {
      for (const call of this.reel.openCalls(time)) {
        const { x, y } = this.at([call.lat, call.lon]),
          age = (time - call.time) / RIPPLE_S;
        if (age < 1) {
          pen.globalAlpha = 1 - age;
          symbols.outline(pen, x, y, 10 + 22 * age, 0);
          symbols.paint(pen, null, "red", 2);
          pen.globalAlpha = 1;
        }
        symbols.call(pen, x, y, call.sent > time);
        this.marks.push({ type: "call", id: call.id, x, y });
      }
    }

    drawUnits(pen, units) {
      const radius = units.length > MOST_SPREAD ? 6 : this.map.getSize().x < 600 ? 8 : 9;
      const placed = units.map((unit) => ({ ...unit, ...this.at(unit.point) }));
      const [standing, driving] = [true, false].map((stands) =>
        placed.filter(({ leg }) => (leg.line.length === 1) === stands),
      );
      if (units.length <= MOST_SPREAD) spread(standing, 1.9 * radius);
      for (const { id, leg, x, y } of [...standing, ...driving]) {
        symbols.unit(pen, x, y, leg.kind, String(id + 1), radius);
        this.marks.push({ type: "unit", id, x, y });
      }
    }

    drawSelection(pen) {
      const { selection } = this.player;
      const mark = this.marks.find(({ type, id }) => this.player.isSelected(type, id));
      if (mark) symbols.outline(pen, mark.x, mark.y, 16, 0);
      else if (selection?.type === "cell") this.rings(pen, [Erm.view.ground.cells[selection.id]]);
      else return;
      symbols.paint(pen, null, "ink", 2);
    }
  };
})();
