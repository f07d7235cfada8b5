// Plane geometry for the maps.

/** @import { LatLon } from "./types.js" */

/**
 * The number of the cell that holds a point, or -1.
 * @param {LatLon[][]} cells Each cell's four corners, anticlockwise.
 * @param {LatLon} point
 */
export function cellAt(cells, [lat, lon]) {
  return cells.findIndex((corners) =>
    corners.every(([y, x], index) => {
      const [nextY, nextX] = corners[(index + 1) % 4];
      return (nextX - x) * (lat - y) - (nextY - y) * (lon - x) >= 0;
    }),
  );
}

/**
 * Nudges marks apart until each can be read and clicked. Those on one spot part in directions of their own.
 * @param {{id: number, x: number, y: number, width?: number}[]} marks One that is wider than `gap` is oblong.
 * @param {number} gap
 */
export function spread(marks, gap) {
  for (const mark of marks) {
    mark.x += 0.01 * Math.cos(2.4 * mark.id);
    mark.y += 0.01 * Math.sin(2.4 * mark.id);
  }
  for (let round = 0; round < 4; round++) {
    marks.forEach((one, index) => {
      for (const other of marks.slice(0, index)) {
        const east = one.x - other.x;
        const south = one.y - other.y;
        const stretch = (Math.max(one.width ?? 0, gap) + Math.max(other.width ?? 0, gap)) / (2 * gap);
        const apart =
          stretch > 1 ? Math.max(Math.abs(east) / stretch, Math.abs(south)) : Math.hypot(east, south);
        const push = (gap / apart - 1) / 2;
        if (push <= 0) continue;
        one.x += push * east;
        one.y += push * south;
        other.x -= push * east;
        other.y -= push * south;
      }
    });
  }
}

/**
 * Gives each label the first of its places that is clear of the obstacles and of earlier labels. One with no
 * room is left out. Boxes are given by their centres.
 * @template {Box} Label
 * @param {Label[][]} choices For each label, its box in each place that it may take.
 * @param {Box[]} obstacles
 * @param {number} [gap] Between the labels themselves.
 */
export function withoutOverlaps(choices, obstacles, gap = 0) {
  /** @type {Label[]} */
  const kept = [];
  const clears = (/** @type {Box} */ box, /** @type {Box[]} */ others, /** @type {number} */ margin) =>
    others.every(
      (other) =>
        2 * (Math.abs(box.x - other.x) - margin) >= box.width + other.width ||
        2 * (Math.abs(box.y - other.y) - margin) >= box.height + other.height,
    );
  const isClear = (/** @type {Box} */ box) => clears(box, obstacles, 0) && clears(box, kept, gap);
  for (const places of choices) {
    const placed = places.find(isClear);
    if (placed) kept.push(placed);
  }
  return kept;
}

/** @typedef {{x: number, y: number, width: number, height: number}} Box */
