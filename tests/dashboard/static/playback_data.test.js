import assert from "node:assert/strict";
import { test } from "node:test";
import { LOG, toyRun } from "./toy_run.js";

test("a leg holds from its start until the next one's", () => {
  const kinds = [0, 99, 100, 500, 7200].map((time) => toyRun().legAt(0, time).kind);
  assert.deepEqual(kinds, ["wait", "wait", "respond", "scene", "wait"]);
});

test("a unit drives at an even speed along a line whose points are uneven", () => {
  const run = toyRun();
  for (const [time, lon, pointsAhead] of [
    [100, 0.5, 3],
    [150, 0.625, 3],
    [300, 1, 2],
    [400, 1.25, 2],
  ]) {
    const [{ point, ahead }] = run.unitsAt(time);
    assert.ok(Math.abs(point[1] - lon) < 1e-9, `at ${time} s it is at ${point}`);
    assert.equal(ahead.length, pointsAhead);
  }
});

test("a unit that is heading back is free only if the scenario says so", () => {
  assert.equal(toyRun().freeAt(1200), 1);
  assert.equal(toyRun({ freeOnWay: false }).freeAt(1200), 0);
});

test("cover counts from a waiting unit's station, and from a driving unit's cell", () => {
  const run = toyRun();
  assert.deepEqual([...run.coverAt(0).seconds], [50, 490]);
  assert.deepEqual([...run.coverAt(1100).seconds], [600, 100]);
  assert.deepEqual([...run.coverAt(4000).nearest], [0, 1]);
});

test("a drive includes the part that every drive has, for which the limits already allow", () => {
  const { seconds, chances } = toyRun({ driveBase: 250 }).coverAt(0);
  assert.deepEqual([[...seconds], chances], [[300, 740], toyRun().coverAt(0).chances]);
});

test("the chance of meeting the target weighs cells by their urgent calls, with the hour's limits", () => {
  const run = toyRun();
  assert.deepEqual(run.coverAt(0).chances, [0.5, 0.5]);
  assert.deepEqual(run.coverAt(7200).chances, [0, 1]);
  assert.equal(run.coverAt(7200).chance, 4 / (0.5 + 4));
});

test("a unit stands through its call's delay, and then drives", () => {
  const run = toyRun({}, { legs: { ...LOG.legs, held: LOG.legs.held.with(2, 200) } });
  assert.deepEqual(
    [200, 300, 400].map((time) => run.unitsAt(time)[0].point[1]),
    [0.5, 0.5, 1],
  );
});

test("with no free unit, nothing is covered", () => {
  const { nearest, chance } = toyRun().coverAt(600);
  assert.deepEqual([[...nearest], chance], [[-1, -1], 0]);
});

test("a move crosses only between different regions", () => {
  assert.deepEqual(toyRun().crossing({ from: 1, to: 0 }), [1, 0]);
  assert.equal(toyRun({ stations: [{ region: 2 }, { region: 2 }] }).crossing({ from: 1, to: 0 }), null);
});

test("events are calls and the starts of legs, each once and in order", () => {
  assert.deepEqual(toyRun().eventTimes, [0, 100, 200, 300, 500, 1000, 1400, 4000, 7000]);
});

test("the forecast blends from the middle of one hour to the middle of the next", () => {
  const rates = [0, 1800, 3600, 5400, 7200].map((time) => toyRun().ratesAt(time)[0]);
  assert.deepEqual(rates, [3, 3, 2, 1, 1]);
});

test("a move explains where a unit is only until its next call", () => {
  const behind = (run, time) => run.moveBehind(0, time)?.time;
  assert.deepEqual(
    [999, 1000, 5000].map((time) => behind(toyRun(), time)),
    [undefined, 1000, 1000],
  );
  const early = toyRun({}, { moves: { ...LOG.moves, time: [0] } });
  assert.deepEqual(
    [50, 100, 5000].map((time) => behind(early, time)),
    [0, undefined, undefined],
  );
});
