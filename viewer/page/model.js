// The page's data. Coordinates are metres from data.origin; times are seconds.

class Shape {
  links = [];
  inView = false;
  packedTint = 0;

  constructor({ id, from = -Infinity, until = Infinity, centroid, vertices, faces, rows = [], floor, volume }) {
    Object.assign(this, { id, from, until, floor, volume, faceRings: faces, rows: chunks(rows, 4) });
    this.centroid = onFloor(centroid, this);
    this.vertices = chunks(vertices, 3).map((vertex) => onFloor(vertex, this));
    this.corners = extremeCorners(this.vertices);
    this.rim = faces ? null : outline(this.vertices);
    this.radius = this.vertices.reduce((most, vertex) => Math.max(most, distance(vertex, this.centroid)), 0);
    [[, , this.bottom], [, , this.top]] = boundsOf(this.vertices);
  }

  // Most cells of a large map are never drawn large enough to need them.
  get faces() {
    const polygons = () => this.faceRings?.map((ring) => ring.map((i) => this.vertices[i])) ?? (this.floor ? slabPolygons(this.rim) : [this.rim]);
    return (this.madeFaces ??= polygons().map((corners) => ({ corners, normal: polygonNormal(corners) })));
  }
}

// Gives each shape the colour that its neighbours use least, and keeps it as a cell is reshaped.
function colourShapes(shapes, colourCount) {
  const byId = new Map();
  for (const shape of [...shapes.filter((s) => s.until === Infinity), ...shapes]) {
    if (!byId.has(shape.id)) {
      const uses = Array(colourCount).fill(0);
      for (const { other } of shape.links) if (byId.has(other.id)) uses[byId.get(other.id)]++;
      const order = uses.map((_, k) => (k + shape.id) % colourCount);
      byId.set(shape.id, order.reduce((best, k) => (uses[k] < uses[best] ? k : best)));
    }
    shape.colour = byId.get(shape.id);
  }
}

function readModel(data) {
  const shapes = data.shapes.map((shape) => new Shape(shape));
  const links = chunks(data.links, 5).map(([i, j, ...portal]) => ({ ends: [shapes[i], shapes[j]], portal: onFloor(portal, shapes[i], shapes[j]) }));
  for (const { ends: [a, b], portal } of links) {
    a.links.push({ other: b, portal });
    b.links.push({ other: a, portal });
  }
  colourShapes(shapes, CELL_COLOURS.length);
  const timed = (values) => chunks(values, 4).map(([time, ...at]) => ({ time, at }));
  const trajectories = data.trajectories.map(timed), positions = trajectories.flat();
  const track = chunks(data.track, 4).map(([leg, ...at]) => ({ leg, at }));
  const cells = shapes.filter((shape) => shape.until === Infinity);
  // Centimetres and seconds: x, y, z and when the point was first seen.
  const surface = Float32Array.from(data.surface, (value, i) => (i % 4 < 3 ? value / 100 : value));

  const extent = cells.flatMap((cell) => cell.vertices).concat([...positions, ...track, ...data.left].map(({ at }) => at));
  for (const label of data.labels) extent.push(label.min, label.max);
  if (!extent.length) extent.push([-1, -1, 0], [1, 1, 0]);
  const bounds = boundsOf(extent);
  let [[, , low], [, , high]] = bounds;
  const widen = (z) => ([low, high] = [Math.min(low, z), Math.max(high, z)]);
  for (let i = 2; i < surface.length; i += 4) widen(surface[i]);
  const levels = cells.map(({ centroid }) => centroid[2]).sort((a, b) => a - b);
  const spare = data.ground ? SLAB_THICKNESS : 0.01;
  const times = trajectories.filter(({ length }) => length).flatMap((run) => [run[0].time, run.at(-1).time]);

  const model = {
    ...data, shapes, links, cells, surface, trajectories, track, extent, bounds,
    openTrack: trackRuns(track, LEG.open),
    blockedTrack: trackRuns(track, LEG.blocked),
    spots: timed(data.spots),
    floors: [levels[0] ?? 0, levels.at(-1) ?? 0],
    heights: [low - spare, high + spare],
    times: times.length ? [Math.min(...times), Math.max(...times)] : [0, 0],
  };
  model.levels = findLevels(model);
  for (const shape of shapes) shape.packedTint = packColour((shape.tint = tintOf(model, shape)));
  return model;
}

// The end of the slider shows the final map, whatever changed after the last position.
const shownTime = (model, state) => (state.time >= model.times[1] ? Number.MAX_VALUE : state.time);
const existsAt = (shape, time) => shape.from <= time && time < shape.until;

// The shapes and the links of a time. The latest answer is kept.
function existingAt(model, time) {
  if (model.existing?.time === time) return model.existing;
  const links = model.links.filter(({ ends }) => existsAt(ends[0], time) && existsAt(ends[1], time));
  return (model.existing = { time, links, shapes: model.shapes.filter((shape) => existsAt(shape, time)) });
}
