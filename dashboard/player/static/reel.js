// A run's log, and what it says about any moment. Nothing here draws.
Erm.Reel = (() => {
  const TARGET_DRIVE_S = 480;
  const ON_THE_WAY = ["return", "rebalance"];

  const rows = (columns) => {
    const names = Object.keys(columns);
    return columns[names[0]].map((_, id) =>
      Object.fromEntries([["id", id], ...names.map((name) => [name, columns[name][id]])]),
    );
  };

  // How many of the sorted items come at or before a time.
  function countUntil(items, time, timeOf) {
    let low = 0,
      high = items.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timeOf(items[middle]) <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  const shareDone = (leg, time) =>
    time >= leg.end ? 1 : Math.max(time - leg.start, 0) / (leg.end - leg.start);

  // The rest of a leg's line, from where the unit is.
  function lineAhead(leg, time) {
    const { line } = leg;
    if (line.length === 1) return line;
    if (!leg.lengths) {
      const squeeze = Math.cos((line[0][0] * Math.PI) / 180);
      let total = 0;
      leg.lengths = line.map(([lat, lon], index) =>
        index ? (total += Math.hypot(lat - line[index - 1][0], (lon - line[index - 1][1]) * squeeze)) : 0,
      );
    }
    const gone = shareDone(leg, time) * leg.lengths.at(-1);
    const next = Math.min(
      countUntil(leg.lengths, gone, (length) => length),
      line.length - 1,
    );
    const along = (gone - leg.lengths[next - 1]) / (leg.lengths[next] - leg.lengths[next - 1] || 1);
    return [
      line[next - 1].map((from, axis) => from + along * (line[next][axis] - from)),
      ...line.slice(next),
    ];
  }

  return class Reel {
    static TARGET_DRIVE_S = TARGET_DRIVE_S;
    static countUntil = countUntil;

    constructor(log, scenery, cover) {
      Object.assign(this, { scenery, cover, until: log.until, summary: log.summary, notes: log.notes });
      this.calls = rows(log.calls);
      this.moves = rows(log.moves);
      this.legs = rows(log.legs);
      this.legsOf = [];
      for (const leg of this.legs) {
        (this.legsOf[leg.unit] ||= []).push(leg);
        if (leg.kind === "scene" && this.calls[leg.call]) this.calls[leg.call].cleared = leg.end;
      }
      for (const call of this.calls) {
        call.sent ??= Infinity;
        call.cleared ??= call.sent;
      }
      const times = [...this.calls.map((call) => call.time), ...this.legs.map((leg) => leg.start)];
      this.eventTimes = [...new Set(times)].sort((a, b) => a - b);
    }

    legAt(unit, time) {
      const legs = this.legsOf[unit];
      return legs[Math.max(countUntil(legs, time, (leg) => leg.start) - 1, 0)];
    }

    isFree(leg) {
      return ["wait", "rebalance"].includes(leg.kind) || (this.scenery.freeOnWay && ON_THE_WAY.includes(leg.kind));
    }

    unitsAt(time) {
      return this.legsOf.map((_, id) => {
        const leg = this.legAt(id, time),
          ahead = lineAhead(leg, time);
        return { id, leg, ahead, point: ahead[0], free: this.isFree(leg) };
      });
    }

    freeAt(time) {
      return this.legsOf.filter((_, unit) => this.isFree(this.legAt(unit, time))).length;
    }

    callsUntil(time) {
      return this.calls.slice(
        0,
        countUntil(this.calls, time, (call) => call.time),
      );
    }

    openCalls(time) {
      return this.callsUntil(time).filter((call) => call.cleared > time);
    }

    movesUntil(time) {
      return this.moves.slice(
        0,
        countUntil(this.moves, time, (move) => move.time),
      );
    }

    // The regions that a move leaves and enters, if they differ.
    crossing(move) {
      const [from, to] = [move.from, move.to].map((station) => this.scenery.stations[station].region);
      return from === to ? null : [from, to];
    }

    ratesAt(time) {
      const { rates } = this.scenery;
      return rates[Math.min(Math.floor(time / 3600), rates.length - 1)];
    }

    // For each cell, the drive from the nearest free unit, and which that is. One on the road counts from its cell.
    coverAt(time) {
      if (this.lastCover?.time === time) return this.lastCover;
      const cells = this.scenery.region.length;
      const seconds = new Float32Array(cells).fill(Infinity),
        nearest = new Int16Array(cells).fill(-1);
      for (const { id, leg, point, free } of this.unitsAt(time)) {
        if (!free) continue;
        const inCell = leg.kind === "wait" ? -1 : Erm.view.cellAt(L.latLng(point));
        const row = (inCell >= 0 ? inCell : cells + leg.station) * cells;
        for (let cell = 0; cell < cells; cell++) {
          const drive = this.cover[row + cell] * this.scenery.coverStep;
          if (drive < seconds[cell]) [seconds[cell], nearest[cell]] = [drive, id];
        }
      }
      let all = 0,
        covered = 0;
      this.ratesAt(time).forEach((rate, cell) => {
        all += rate;
        if (seconds[cell] <= TARGET_DRIVE_S) covered += rate;
      });
      return (this.lastCover = { time, seconds, nearest, share: all ? covered / all : 0 });
    }

    // Calls from this time on cannot be judged yet: the first of them has not been given a unit.
    settledBefore(time) {
      return this.calls.find((call) => call.sent > time)?.time ?? Infinity;
    }

    figures(time, callsBefore) {
      const responses = this.calls
        .filter((call) => call.time < callsBefore && call.response !== null)
        .map((call) => call.response)
        .sort((a, b) => a - b);
      const rank = 0.9 * (responses.length - 1),
        below = responses[Math.floor(rank)];
      return {
        calls: responses.length,
        mean: responses.reduce((sum, response) => sum + response, 0) / responses.length,
        p90: below + (rank % 1) * (responses[Math.ceil(rank)] - below),
        miles: this.legs.reduce(
          (sum, leg) => sum + (leg.start < time ? leg.miles * shareDone(leg, time) : 0),
          0,
        ),
      };
    }
  };
})();
