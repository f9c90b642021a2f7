// The page's data. Coordinates are metres from data.origin; times are seconds.

function readShape(shape) {
  const vertices = chunks(shape.vertices, 3).map((vertex) => onFloor(vertex, shape));
  const rim = shape.faces ? null : outline(vertices);
  const polygons = shape.faces?.map((face) => face.map((i) => vertices[i])) ?? (shape.floor ? slabPolygons(rim) : [rim]);
  return {
    ...shape,
    from: shape.from ?? -Infinity,
    until: shape.until ?? Infinity,
    centroid: onFloor(shape.centroid, shape),
    vertices,
    rim,
    rows: chunks(shape.rows ?? [], 4),
    faces: polygons.map((corners) => ({ corners, normal: polygonNormal(corners) })),
    links: [],
  };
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
  const shapes = data.shapes.map(readShape);
  const links = chunks(data.links, 5).map(([i, j, ...portal]) => ({ ends: [shapes[i], shapes[j]], portal: onFloor(portal, shapes[i], shapes[j]) }));
  for (const { ends: [a, b], portal } of links) {
    a.links.push({ other: b, portal });
    b.links.push({ other: a, portal });
  }
  colourShapes(shapes, CELL_COLOURS.length);
  const timed = (values) => chunks(values, 4).map(([time, ...at]) => ({ time, at }));
  const trajectory = timed(data.trajectories[0] ?? []);
  const track = chunks(data.track, 4).map(([leg, ...at]) => ({ leg, at }));
  const cells = shapes.filter((shape) => shape.until === Infinity);
  // Centimetres and seconds: x, y, z and when the point was first seen.
  const surface = Float32Array.from(data.surface, (value, i) => (i % 4 < 3 ? value / 100 : value));

  const extent = cells.flatMap((cell) => cell.vertices).concat([...trajectory, ...track].map(({ at }) => at));
  for (const label of data.labels) extent.push(label.min, label.max);
  if (!extent.length) extent.push([-1, -1, 0], [1, 1, 0]);
  let low = Infinity, high = -Infinity;
  const widen = (z) => ([low, high] = [Math.min(low, z), Math.max(high, z)]);
  for (const point of extent) widen(point[2]);
  for (let i = 2; i < surface.length; i += 4) widen(surface[i]);
  const levels = cells.map(({ centroid }) => centroid[2]).sort((a, b) => a - b);
  const spare = data.ground ? SLAB_THICKNESS : 0.01;

  return {
    ...data, shapes, links, cells, surface, trajectory, track, extent,
    openTrack: trackRuns(track, LEG.open),
    blockedTrack: trackRuns(track, LEG.blocked),
    spots: timed(data.spots),
    floors: [levels[0] ?? 0, levels.at(-1) ?? 0],
    heights: [low - spare, high + spare],
    times: trajectory.length ? [trajectory[0].time, trajectory.at(-1).time] : [0, 0],
  };
}

// The end of the slider shows the final map, whatever changed after the last position.
const shownTime = (model, state) => (state.time >= model.times[1] ? Number.MAX_VALUE : state.time);
const existsAt = (shape, time) => shape.from <= time && time < shape.until;
