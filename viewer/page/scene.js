// Draws each layer of the map with a painter.

// Hue, saturation and lightness. Blue and red are kept for the lines and marks drawn over them.
const CELL_COLOURS = [[172, 55, 50], [38, 92, 58], [268, 52, 68], [96, 48, 54], [200, 72, 62], [16, 82, 66], [326, 56, 70], [54, 72, 52]];
const INK = {
  graph: "#27313d", track: "#0a2472", blocked: "#e00000", spot: "#d1202a", route: "#d6008f", label: "#14532d", note: "#44505f",
  grid: "#27405f", gridText: "#7b8796", chosen: "#101820",
};
const ROBOT_INKS = ["#1346c4", "#b84a00", "#00796b", "#7b1fa2", "#5d6b00", "#a3154f"];
const LEFT_INKS = new Map([["too_narrow", "#b45309"], ["no_viewpoint", "#6d28d9"], ["no_floor", "#be123c"], ["out_of_bounds", "#475569"]]);
// Among many cells, one of a smaller radius than this is drawn without its faces, in pixels.
const SMALL_CELL = 24, MANY_CELLS = 1000;

// Where there are several levels, each has one hue, and neighbours differ in lightness.
function tintOf(model, shape) {
  if (model.levels.length < 2) return CELL_COLOURS[shape.colour];
  return [levelOf(model.levels, shape).hue, 60, 48 + 3.5 * shape.colour];
}

function cellColour({ tint: [hue, saturation, lightness] }, lighter) {
  return `hsl(${hue}, ${saturation}%, ${Math.round(lightness + lighter)}%)`;
}

function disc([x, y], radius) {
  return Array.from({ length: 16 }, (_, i) => [x + radius * Math.cos((i * Math.PI) / 8), y + radius * Math.sin((i * Math.PI) / 8)]);
}

class Scene {
  constructor(model, state, camera, painter) {
    Object.assign(this, { model, state, camera, painter });
    this.time = shownTime(model, state);
    this.project = (point) => camera.project(point);
    this.inCut = (point) => state.floor <= point[2] && point[2] <= state.cut;
    this.written = [0, 1, 2, 3, 4].map((row) => ({ x: 0, right: row < 2 ? 280 : 84, y: state.frame.bottom - 11 * row })); // the legend's room
    this.existing = existingAt(model, this.time);
    this.shapes = this.inView(this.existing.shapes);
  }

  get links() {
    return this.existing.links.filter(({ ends }) => ends[0].inView || ends[1].inView);
  }

  inView(shapes) {
    const { camera, painter: { width, height }, state } = this, [[ax, ay, , a0], [dx, dy, dz, d0]] = pixelRows(camera, 1);
    for (const shape of shapes) {
      const { centroid } = shape, reach = shape.radius * camera.scale + 2;
      const x = ax * centroid[0] + ay * centroid[1] + a0, y = dx * centroid[0] + dy * centroid[1] + dz * centroid[2] + d0;
      shape.inView = x > -reach && x < width + reach && y > -reach && y < height + reach && shape.top >= state.floor && shape.bottom <= state.cut;
    }
    return shapes.filter((shape) => shape.inView);
  }

  // A draft, if one is given, stands in for the layers that take long.
  draw(draft) {
    const { width, height } = this.painter, slow = ["surface", "cells", "graph"];
    if (draft) this.painter.image(draft.paint(this), false);
    else this.painter.path([[[0, 0], [width, 0], [width, height], [0, height]]], true, { fill: "#fff" });
    for (const layer of ["grid", ...(draft ? [] : slow), "track", "trajectory", "labels", "left", "spots", "ids"])
      if (this.state.layers.has(layer)) this[layer]();
    this.chosen();
    this.route();
    this.legend();
  }

  // Leaves out words that would cover earlier ones; zooming in makes room for them.
  annotate(words, [x, y], style) {
    const right = x + 0.6 * style.size * words.length + 2;
    if (this.written.some((box) => x < box.right && box.x < right && Math.abs(box.y - y) < style.size)) return;
    this.written.push({ x, y, right });
    this.painter.text(words, [x, y], style);
  }

  // The parts of a polyline within the height cut.
  runs(points) {
    const runs = [[]];
    for (const point of points) {
      if (this.inCut(point)) runs.at(-1).push(this.project(point));
      else if (runs.at(-1).length) runs.push([]);
    }
    return runs.filter((run) => run.length > 1);
  }

  surface() {
    if (this.model.surface.length) this.painter.image(surfaceImage(this.model, this.state, this.camera, this.painter));
  }

  // Each line is numbered at its end that is lowest, or furthest left, within the window.
  grid() {
    const { painter, state } = this, { left, top, right, bottom } = state.frame;
    const lines = gridLines(this.model, state, this.camera, painter).map((line) => ({ ...line, ends: line.ends.map(this.project) }));
    painter.path(lines.map(({ ends }) => ends), false, { stroke: INK.grid, width: 1, opacity: 0.14 });
    const inside = [[-1, 0, 0, -left - 24], [1, 0, 0, right], [0, -1, 0, -top], [0, 1, 0, bottom - 40]];
    for (const { axis, value, ends: [from, to] } of Math.abs(this.camera.elevation) > 10 ? lines : []) {
      const start = [...from, 0], along = subtract([...to, 0], start), span = chord(inside, start, along, 0, 1);
      if (!span) continue;
      const [x, y] = add(start, along, span[along[1] > along[0] ? 1 : 0]), words = `${"xy"[axis]} ${value}`;
      const upright = Math.abs(along[1]) > Math.abs(along[0]), shift = 5.5 * words.length;
      if (x + shift / 2 > right) continue;
      this.annotate(words, upright ? [x - shift / 2, y + 12] : [Math.max(x - shift - 4, 2), y + 4], { fill: INK.gridText, size: 10 });
    }
  }

  // The faces of what the height cut leaves, that are turned to the viewer.
  frontFaces(shape) {
    const faces = cutFaces(cutFaces(shape.faces, this.state.cut, 1), this.state.floor, -1);
    return faces.filter((face) => dot(face.normal, this.camera.towards) > 0).map(({ corners, normal }) => ({ normal, pixels: corners.map(this.project) }));
  }

  cells() {
    const { camera, painter, state, model } = this, rows = pixelRows(camera, 1), onRoute = new Set(state.route?.cells);
    const light = add(add(camera.towards, camera.up, 0.7), camera.right, -0.6);
    // Of two floors on one line of sight from above, the higher is the nearer, however wide they are.
    const sight = model.ground ? [0, 0, camera.towards[2]] : camera.towards;
    for (const shape of this.shapes.sort((a, b) => dot(a.centroid, sight) - dot(b.centroid, sight))) {
      const faded = state.route && !onRoute.has(shape) ? 0.35 : 1, opacity = faded * (model.dim === 2 ? 0.5 : 0.66);
      const stroke = cellColour(shape, -26);
      if (this.shapes.length > MANY_CELLS && shape.radius * camera.scale < SMALL_CELL) {
        painter.path([chunks(silhouette(shape.corners, rows, state, Array(16).fill(NaN)), 2)], true, { fill: cellColour(shape, 0), opacity });
        continue;
      }
      const front = this.frontFaces(shape), polygons = front.map(({ pixels }) => pixels);
      const shade = 14 + (shape.floor && model.levels.length < 2 ? 24 * heightShare(model, shape) : 0);
      for (const { normal, pixels } of front) painter.path([pixels], true, { fill: cellColour(shape, 20 * dot(normal, light) - shade), opacity });
      if (polygons.length > 1) painter.path(polygons, true, { stroke, width: 0.4, opacity: 0.3 * faded });
      if (polygons.length) painter.path([outline(polygons.flat())], true, { stroke, width: 0.9, opacity: 0.9 * faded });
    }
  }

  // The cell that was clicked, and its neighbours.
  chosen() {
    const { cell } = this.state;
    if (!cell || !existsAt(cell, this.time)) return;
    const rims = (shapes) => shapes.map((shape) => outline(this.frontFaces(shape).flatMap(({ pixels }) => pixels))).filter(({ length }) => length);
    this.painter.path(rims(cell.links.map(({ other }) => other)), true, { stroke: INK.chosen, width: 1, opacity: 0.6 });
    this.painter.path(rims([cell]), true, { stroke: "#fff", width: 5 });
    this.painter.path(rims([cell]), true, { stroke: INK.chosen, width: 2.5 });
  }

  // A canvas is slow at one long path that crosses itself, so the lines go in batches.
  graph() {
    const crowded = this.shapes.length > MANY_CELLS;
    const lines = this.links.flatMap(({ ends, portal }) => this.runs([ends[0].centroid, portal, ends[1].centroid]));
    for (const batch of chunks(lines, 200)) this.painter.path(batch, false, { stroke: INK.graph, width: crowded ? 0.4 : 0.7, opacity: 0.55 });
    const radius = clamp(0.1 * this.camera.scale, 1.5, 3);
    const nodes = crowded ? [] : this.shapes.map((shape) => shape.centroid).filter(this.inCut);
    this.painter.path(nodes.map((point) => disc(this.project(point), radius)), true, { fill: INK.graph });
  }

  // A blocked stretch may be too short to see, so each also gets a ring.
  track() {
    const { painter, model } = this, open = model.openTrack.flatMap((run) => this.runs(run));
    painter.path(open, false, { stroke: "#fff", width: 3.6, opacity: 0.7 });
    painter.path(open, false, { stroke: INK.track, width: 1.8 });
    const alone = model.track.filter(({ at, leg }, i) => !leg && !model.track[i + 1]?.leg && this.inCut(at));
    painter.path(alone.map(({ at }) => disc(this.project(at), 2.5)), true, { fill: INK.track, stroke: "#fff" });
    painter.path(model.blockedTrack.flatMap((run) => this.runs(run)), false, { stroke: INK.blocked, width: 3 });
    const middles = model.blockedTrack.map((run) => lerp(run[(run.length - 1) >> 1], run[run.length >> 1], 0.5));
    painter.path(middles.filter(this.inCut).map((at) => disc(this.project(at), 7)), true, { stroke: INK.blocked, width: 1.6 });
  }

  trajectory() {
    const { trajectories } = this.model, radius = Math.max(this.model.radius * this.camera.scale, 4);
    trajectories.forEach((trajectory, robot) => {
      const past = trajectory.filter(({ time }) => time <= this.time).map(({ at }) => at), ink = ROBOT_INKS[robot % ROBOT_INKS.length];
      if (!past.length) return;
      const [x, y] = this.project(past.at(-1));
      this.painter.path(this.runs(past), false, { stroke: ink, width: 1.5, opacity: 0.9 });
      this.painter.path([disc([x, y], radius)], true, { fill: ink, stroke: "#fff", width: 1.5, opacity: 0.85 });
      if (trajectories.length > 1) this.painter.text(`robot ${robot + 1}`, [x + radius + 3, y + 4], { fill: ink, size: 12 });
    });
  }

  // What an exploration left is known only at its end.
  left() {
    for (const { at, reason } of this.state.time >= this.model.times[1] ? this.model.left : []) {
      if (!this.inCut(at)) continue;
      const [x, y] = this.project(at), fill = LEFT_INKS.get(reason) ?? INK.note;
      this.painter.path([[[x, y - 8], [x + 7, y + 5], [x - 7, y + 5]]], true, { fill, stroke: "#fff", width: 1.5 });
      this.annotate(reason.replaceAll("_", " "), [x + 9, y + 4], { fill, size: 11 });
    }
  }

  spots() {
    this.model.spots.forEach(({ time, at }, i) => {
      if (time > this.time || !this.inCut(at)) return;
      const [x, y] = this.project(at), arm = 3;
      const cross = [[[x - arm, y - arm], [x + arm, y + arm]], [[x - arm, y + arm], [x + arm, y - arm]]];
      this.painter.path(cross, false, { stroke: INK.spot, width: 1.6 });
      this.annotate(String(i + 1), [x + 5, y - 4], { fill: INK.spot, size: 11 });
    });
  }

  ids() {
    for (const shape of this.shapes.filter(({ centroid }) => this.inCut(centroid))) {
      const [x, y] = this.project(shape.centroid);
      this.annotate(String(shape.id), [x + 4, y + 12], { fill: INK.graph, size: 11 });
    }
  }

  labels() {
    for (const { name, min, max } of this.model.labels) {
      if (min[2] > this.state.cut || max[2] < this.state.floor) continue;
      const [x, y] = this.project(lerp(min, max, 0.5));
      if (distance(min, max) > 0) {
        const shape = [outline(boxCorners(min, max).map(this.project))];
        this.painter.path(shape, true, { fill: INK.label, opacity: 0.14 });
        this.painter.path(shape, true, { stroke: INK.label, width: 1.4 });
      }
      this.painter.path([disc([x, y], 4)], true, { fill: INK.label, stroke: "#fff" });
      this.painter.text(name, [x + 7, y + 4], { fill: INK.label, size: 13 });
    }
  }

  route() {
    const { route, picks } = this.state;
    if (route) {
      const line = [route.points.map(this.project)];
      this.painter.path(line, false, { stroke: "#fff", width: 6 });
      const legs = (onTrack) => route.cells.flatMap((cell, i) => (!cell === onTrack ? [line[0].slice(i, i + 2)] : []));
      this.painter.path(legs(false), false, { stroke: INK.route, width: 3 });
      // Along the track the line is hollow.
      this.painter.path(legs(true), false, { stroke: INK.route, width: 5 });
      this.painter.path(legs(true), false, { stroke: "#fff", width: 2 });
    }
    this.painter.path(picks.map((at) => disc(this.project(at), 6)), true, { fill: INK.route, stroke: "#fff", width: 2 });
  }

  // The axes, and a scale bar as long as a side of the grid.
  legend() {
    const { camera, painter } = this, style = { stroke: INK.note, width: 1.3 }, words = { fill: INK.note, size: 11 };
    const x = 46, y = this.state.frame.bottom - 14;
    [..."xyz"].forEach((name, k) => {
      const dx = camera.right[k], dy = -camera.up[k];
      if (Math.hypot(dx, dy) < 0.1) return;
      painter.path([[[x, y], [x + 22 * dx, y + 22 * dy]]], false, style);
      painter.text(name, [x + 29 * dx - 3, y + 29 * dy + 4], words);
    });
    const metres = gridStep(camera), left = x + 50, right = left + metres * camera.scale;
    painter.path([[[left, y - 4], [left, y], [right, y], [right, y - 4]]], false, style);
    painter.text(`${metres} m`, [right + 6, y + 2], words);
  }
}
