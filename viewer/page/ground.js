// A ground robot's map: each cell is a polygon on a floor, z = floor . [x, y, 1], and several may lie
// over one another. The functions that take any cell leave one without a floor as it is.

const SLAB_THICKNESS = 0.04; // m, as drawn and picked
const STRAY = 1; // a point is on the level of cells up to this far from it, m

const floorAt = ({ floor }, [x, y]) => floor[0] * x + floor[1] * y + floor[2];
const atHeight = ([x, y], z) => [x, y, z];
const flat = (point) => atHeight(point, 0);

// Midway between the floors of the cells.
const onFloor = (point, ...cells) =>
  cells[0].floor ? atHeight(point, cells.reduce((sum, cell) => sum + floorAt(cell, point), 0) / cells.length) : point;

// Floors that are nearer than this to each other are of one storey.
const levelReach = (model) => (model.height + model.maxStep) / 2;
const onLevel = (model, cell, point) => !cell.floor || Math.abs(floorAt(cell, point) - point[2]) <= levelReach(model);

// From 0 for the lowest floor to 1 for the highest, or less where there is only one storey.
function heightShare(model, cell) {
  const [low, high] = model.floors;
  return clamp((cell.centroid[2] - low) / Math.max(high - low, model.height), 0, 1);
}

// The faces of a thin solid about an anticlockwise rim, so that a floor also shows edge on.
function slabPolygons(rim) {
  const [top, bottom] = [0.5, -0.5].map((side) => rim.map((corner) => add(corner, [0, 0, side], SLAB_THICKNESS)));
  const sides = rim.map((_, i) => [top[i], bottom[i], bottom[(i + 1) % rim.length], top[(i + 1) % rim.length]]);
  return [top, [...bottom].reverse(), ...sides];
}

function slabRows({ floor }) {
  return floor ? [1, -1].map((side) => [-side * floor[0], -side * floor[1], side, SLAB_THICKNESS / 2 + side * floor[2]]) : [];
}

// Unit rows for where two floors are within a step. Parallel floors that share an edge are so everywhere.
function stepRows(model, first, second) {
  if (!first.floor) return [];
  const [x, y, gap] = subtract(first.floor, second.floor), rate = Math.hypot(x, y);
  return rate < 1e-9 ? [] : [1, -1].map((side) => [side * x, side * y, 0, model.maxStep - side * gap].map((value) => value / rate));
}

// For each leg of a polyline: how near it passes to a point as seen from above, and its height there.
function passing(points, point) {
  return points.slice(1).map((end, i) => {
    const [from, to] = [flat(points[i]), flat(end)], foot = nearestOnLeg(from, to, flat(point));
    const [, , z] = lerp(points[i], end, distance(from, foot) / (distance(from, to) || 1));
    return { z, away: distance(foot, flat(point)) };
  });
}

// Moves a point to the level that is nearest beneath it or, if its z is NaN, to the lowest. As in the
// library, the track and cells close by count where they show a storey that no cell under it has.
function onItsLevel(model, point) {
  const z = point[2], lowest = Number.isNaN(z), reach = levelReach(model);
  const best = (levels) => levels.filter((level) => lowest || level <= z + model.maxStep).sort((a, b) => (lowest ? a - b : b - a))[0];
  const within = (limit, legs) => legs.filter(({ away }) => away <= limit).map((leg) => leg.z);
  const held = best(model.cells.filter((cell) => inRows(cell, point)).map((cell) => floorAt(cell, point)));
  const legs = model.track.flatMap(({ at, leg }, i) => passing([leg ? model.track[i - 1].at : at, at], point));
  const rims = model.cells.flatMap(({ rim }) => passing([...rim, rim[0]], point));
  const tracked = best(within(TRACK_TOLERANCE, legs));
  const near = best(within(STRAY, rims).filter((level) => z - level <= model.height));
  const higher = (level, other) => (level === undefined || (!lowest && other > level + reach) ? other : level);
  return atHeight(point, [held, tracked, near].reduce(higher) ?? (lowest ? model.heights[0] : z));
}
