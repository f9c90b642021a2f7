// Picks points in the final map and finds a short route between them.

// The nearest cell under a pixel, within the height cut, and the middle of the line of sight through
// it; on the ground, the floor there. Of cells that overlap in one plane it is the smallest. Beside
// the cells of a flat map it is a point alone.
function pick(model, state, camera, pixel) {
  const eye = camera.unproject(pixel), sight = camera.towards.map((value) => -value);
  const slab = model.dim === 2 ? [0, 0] : [state.cut, -state.floor], alike = model.ground ? model.maxStep : 1e-6;
  const hits = model.cells.flatMap((cell) => {
    if (distance([...camera.project(cell.centroid), 0], [...pixel, 0]) > (cell.radius + SLAB_THICKNESS) * camera.scale) return [];
    const rows = [...cell.rows, ...slabRows(cell), [0, 0, 1, slab[0] + 1e-9], [0, 0, -1, slab[1] + 1e-9]];
    const span = chord(rows, eye, sight, -Infinity, Infinity);
    return span ? [{ cell, depth: span[0], at: onFloor(add(eye, sight, (span[0] + span[1]) / 2), cell) }] : [];
  });
  const nearest = Math.min(...hits.map(({ depth }) => depth));
  const front = hits.filter(({ depth }) => depth <= nearest + alike).sort((a, b) => a.cell.volume - b.cell.volume);
  return front[0] ?? { cell: null, at: model.dim === 2 ? flat(eye) : null };
}

const inRows = (cell, [x, y, z]) => cell.rows.every((row) => dot(row, [x, y, cell.floor ? 0 : z]) <= row[3] + 1e-6);
const holds = (model, cell, point) => onLevel(model, cell, point) && inRows(cell, point);

// A* from portal to portal. Each step is a point and the cell that the leg from it lies in.
function searchPortals(model, start, goal) {
  const open = new Heap(), reached = new Set();
  const offer = (at, cell, before) => {
    const length = before ? before.length + distance(before.at, at) : 0;
    open.push(length + distance(at, goal), { at, cell, before, length });
  };
  for (const cell of model.cells) if (holds(model, cell, start)) offer(start, cell, null);
  for (let step; (step = open.pop()); ) {
    if (holds(model, step.cell, goal)) {
      const steps = [];
      for (; step; step = step.before) steps.unshift(step);
      return steps;
    }
    if (step.before && reached.has(step.at)) continue;
    reached.add(step.at);
    for (const { other, portal } of step.cell.links)
      if (other.until === Infinity && !reached.has(portal)) offer(portal, other, step);
  }
  return null;
}

// Moves a bend towards the straight line between its neighbours, sliding along the rows.
function relax(point, before, after, rows) {
  const detour = (p) => distance(before, p) + distance(p, after);
  const target = lerp(before, after, distance(before, point) / (detour(point) || 1));
  const wish = subtract(target, point);
  const touching = rows.filter((row) => row[3] - dot(row, point) < 1e-3);
  const directions = [wish, ...touching.map((row) => add(wish, row, -dot(row, wish) - 1e-4))];
  return directions.reduce((best, direction) => {
    const span = chord(rows, point, direction, 0, 1);
    const moved = span ? add(point, direction, span[1]) : point;
    return detour(moved) < detour(best) ? moved : best;
  }, point);
}

function findRoute(model, start, goal) {
  const steps = searchPortals(model, start, goal);
  if (!steps) return null;
  // On the ground the route is straightened as seen from above, and then laid on the floors.
  const cells = steps.map((step) => step.cell), ends = [...steps.map((step) => step.at), goal];
  const bends = model.ground ? ends.map(flat) : ends;
  const rooms = cells.slice(1).map((cell, i) => [...cells[i].rows, ...cell.rows, ...stepRows(model, cells[i], cell)]);
  for (let sweep = 0; sweep < 100; sweep++)
    for (let i = 1; i < cells.length; i++) bends[i] = relax(bends[i], bends[i - 1], bends[i + 1], rooms[i - 1]);
  const points = [start, ...rooms.map((_, i) => onFloor(bends[i + 1], cells[i], cells[i + 1])), goal];
  const length = cells.reduce((sum, _, i) => sum + distance(points[i], points[i + 1]), 0);
  return { cells, points, length };
}
