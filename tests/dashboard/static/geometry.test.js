import assert from "node:assert/strict";
import { test } from "node:test";
import { cellAt, spread, withoutOverlaps } from "../../../dashboard/static/map/geometry.js";
import { CELLS } from "./toy_run.js";

test("a point is in the cell around it, or in none", () => {
  const points = [
    [0.2, 0.9],
    [0.2, 1.1],
    [1.1, 0.2],
    [0.5, -0.1],
    [0.5, 2.1],
    [-0.1, 1.5],
  ];
  assert.deepEqual(
    points.map((point) => cellAt(CELLS, point)),
    [0, 1, -1, -1, -1, -1],
  );
});

test("marks on one spot part, and one that stands alone stays", () => {
  const marks = [0, 0, 0, 200].map((x, id) => ({ id, x, y: 0 }));
  spread(marks, 18);
  for (const one of marks)
    for (const other of marks.slice(0, one.id)) assert.ok(Math.hypot(one.x - other.x, one.y - other.y) > 17);
  assert.ok(Math.hypot(marks[3].x - 200, marks[3].y) < 0.1);
});

test("wide tags part by their width, or by a line", () => {
  const [one, other] = [0, 25].map((x, id) => ({ id, x, y: id, width: 48 }));
  spread([one, other], 18);
  assert.ok(Math.abs(other.x - one.x - 48) < 0.1 && Math.abs(other.y - one.y) < 3);
});

test("a label steps aside from a symbol, and is left out where there is no room", () => {
  const box = (x, y) => ({ x, y, width: 10, height: 10 });
  const choices = [0, 2, 30].map((x) => [box(x, 0), box(x, 10)]);
  assert.deepEqual(withoutOverlaps(choices, [box(0, 0)]), [box(0, 10), box(30, 0)]);
});
