// The robot's track: reading it, picking a point of it, and routes that follow it between cells.

const LEG = { none: 0, open: 1, blocked: 2 };
const TRACK_TOLERANCE = 0.05;

// Unbroken polylines of the legs of one kind.
function trackRuns(track, kind) {
  const runs = [];
  track.forEach(({ at, leg }, i) => {
    if (leg !== kind) return;
    if (track[i - 1].leg !== kind) runs.push([track[i - 1].at]);
    runs.at(-1).push(at);
  });
  return runs;
}

function nearestOnLeg(a, b, point) {
  const along = subtract(b, a);
  return lerp(a, b, clamp(dot(subtract(point, a), along) / (dot(along, along) || 1), 0, 1));
}

// The point of the track that is drawn nearest to a pixel, if one is close to it.
function pickTrack(model, state, camera, pixel) {
  let best = null, least = 8;
  for (const { at } of state.layers.has("track") ? model.track : []) {
    const [x, y] = camera.project(at), away = Math.hypot(x - pixel[0], y - pixel[1]);
    if (away < least && state.floor <= at[2] && at[2] <= state.cut) [best, least] = [at, away];
  }
  return best;
}

// Nodes are the points of the track and, after them, the connected parts of the cells.
class TrackGraph {
  constructor(model) {
    this.model = model;
    this.parts = new Map();
    for (const cell of model.cells) this.flood(cell, model.track.length + this.parts.size);
    this.members = new Map();
    this.boxes = new Map();
    const enter = (table, key, i) => (table.get(key) ?? table.set(key, []).get(key)).push(i);
    this.holders = model.track.map(({ at }, i) => {
      const part = this.partAt(at);
      if (part !== undefined) enter(this.members, part, i);
      if (this.mayChange(i)) enter(this.boxes, this.key(at), i);
      return part;
    });
  }

  flood(first, part) {
    for (const open = [first]; open.length; ) {
      const cell = open.pop();
      if (this.parts.has(cell) || cell.until !== Infinity) continue;
      this.parts.set(cell, part);
      open.push(...cell.links.map(({ other }) => other));
    }
  }

  // Successive points are mostly in one cell, so that is tried first.
  partAt(point) {
    const holder = (cell) => holds(this.model, cell, point);
    if (!this.latest || !holder(this.latest)) this.latest = this.model.cells.find(holder);
    return this.parts.get(this.latest);
  }

  key = (at) => at.map((value) => Math.floor(value / (2 * TRACK_TOLERANCE))).join();

  // Beside a blocked leg, a step to another pass could skip it.
  mayChange(i) {
    const { track } = this.model, near = (k) => track[k] && distance(track[k].at, track[i].at) <= TRACK_TOLERANCE;
    for (let k = i; near(k); k--) if (track[k].leg === LEG.blocked) return false;
    for (let k = i; near(k); k++) if (track[k + 1]?.leg === LEG.blocked) return false;
    return true;
  }

  // Each next node and its cost: the length of track, and more for a step off it.
  moves(node) {
    const { track } = this.model;
    if (node >= track.length) return (this.members.get(node) ?? []).map((i) => [i, 0]);
    const { at, leg } = track[node], moves = this.holders[node] === undefined ? [] : [[this.holders[node], 0]];
    const step = (i, rate) => moves.push([i, rate * distance(at, track[i].at) + 1e-9]);
    if (leg === LEG.open) step(node - 1, 1);
    if (track[node + 1]?.leg === LEG.open) step(node + 1, 1);
    const reach = Array(3).fill(TRACK_TOLERANCE), corners = boxCorners(subtract(at, reach), add(at, reach));
    for (const key of this.mayChange(node) ? new Set(corners.map(this.key)) : [])
      for (const i of this.boxes.get(key) ?? []) if (distance(at, track[i].at) <= TRACK_TOLERANCE) step(i, 4);
    return moves;
  }

  // The nodes that an end of a route leads to, with their costs.
  doors(point) {
    const { track } = this.model, part = this.partAt(point), doors = new Map();
    if (part !== undefined) return doors.set(part, 0);
    track.forEach(({ at, leg }, i) => {
      const from = leg === LEG.open ? i - 1 : i;
      if (distance(point, nearestOnLeg(track[from].at, at, point)) > TRACK_TOLERANCE) return;
      for (const k of [from, i]) doors.set(k, 2 * distance(point, track[k].at));
    });
    return doors;
  }

  // Dijkstra's search, for the nodes of the way that has least track.
  search(start, goal) {
    const open = new Map([...this.doors(start)].map(([node, cost]) => [node, { node, cost, before: null }]));
    const exits = this.doors(goal), settled = new Set();
    while (open.size) {
      let step = null;
      for (const other of open.values()) if (!step || other.cost < step.cost) step = other;
      if (step.node < 0) {
        const nodes = [];
        while ((step = step.before)) nodes.push(step.node);
        return nodes.reverse();
      }
      open.delete(step.node);
      settled.add(step.node);
      const moves = this.moves(step.node).concat(exits.has(step.node) ? [[-1, exits.get(step.node)]] : []);
      for (const [node, cost] of moves)
        if (!settled.has(node) && !(open.get(node)?.cost <= step.cost + cost))
          open.set(node, { node, cost: step.cost + cost, before: step });
    }
    return null;
  }
}

// As findRoute, but a leg may follow the track, and then has null for a cell.
function findRouteByTrack(model, start, goal) {
  const { track } = model, nodes = track.length && (model.trackGraph ??= new TrackGraph(model)).search(start, goal);
  if (!nodes) return null;
  const points = [start], cells = [];
  [...nodes, -1].forEach((node, i) => {
    if (node >= track.length) return;
    const next = track[node]?.at ?? goal;
    const part = nodes[i - 1] >= track.length ? findRoute(model, points.at(-1), next) : { cells: [null], points: [null, next] };
    cells.push(...part.cells);
    points.push(...part.points.slice(1));
  });
  const lengths = cells.map((_, i) => distance(points[i], points[i + 1])), sum = (values) => values.reduce((a, b) => a + b, 0);
  return { cells, points, length: sum(lengths), trackLength: sum(lengths.filter((_, i) => !cells[i])) };
}
