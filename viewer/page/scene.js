// Draws each layer of the map with a painter.

// Hue, saturation and lightness. Blue and red are kept for the lines and marks drawn over them.
const CELL_COLOURS = [[172, 55, 50], [38, 92, 58], [268, 52, 68], [96, 48, 54], [200, 72, 62], [16, 82, 66], [326, 56, 70], [54, 72, 52]];
const INK = { graph: "#27313d", trajectory: "#1346c4", track: "#0a2472", blocked: "#e00000", spot: "#d1202a", route: "#d6008f", label: "#14532d", note: "#44505f" };

function cellColour(shape, lighter) {
  const [hue, saturation, lightness] = CELL_COLOURS[shape.colour];
  return `hsl(${hue}, ${saturation}%, ${Math.round(lightness + lighter)}%)`;
}

function disc([x, y], radius) {
  return Array.from({ length: 16 }, (_, i) => [x + radius * Math.cos((i * Math.PI) / 8), y + radius * Math.sin((i * Math.PI) / 8)]);
}

class Scene {
  constructor(model, state, camera, painter) {
    Object.assign(this, { model, state, camera, painter });
    this.time = shownTime(model, state);
    this.shapes = model.shapes.filter((shape) => existsAt(shape, this.time));
    this.project = (point) => camera.project(point);
    this.inCut = (point) => state.floor <= point[2] && point[2] <= state.cut;
    this.written = [];
  }

  draw() {
    const { width, height } = this.painter;
    this.painter.path([[[0, 0], [width, 0], [width, height], [0, height]]], true, { fill: "#fff" });
    for (const layer of ["surface", "cells", "graph", "track", "trajectory", "labels", "spots", "ids"])
      if (this.state.layers.has(layer)) this[layer]();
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

  cells() {
    const { camera, painter, state } = this;
    const light = add(add(camera.towards, camera.up, 0.7), camera.right, -0.6);
    // Of two floors on one line of sight from above, the higher is the nearer, however wide they are.
    const depth = (shape) => dot(shape.centroid, shape.floor ? [0, 0, camera.towards[2]] : camera.towards);
    for (const shape of [...this.shapes].sort((a, b) => depth(a) - depth(b))) {
      const faces = cutFaces(cutFaces(shape.faces, state.cut, 1), state.floor, -1);
      const front = faces.filter((face) => dot(face.normal, camera.towards) > 0);
      const polygons = front.map((face) => face.corners.map(this.project));
      if (!polygons.length) continue;
      const faded = state.route && !state.route.cells.includes(shape) ? 0.35 : 1;
      const opacity = faded * (this.model.dim === 2 ? 0.5 : 0.66);
      const shade = 14 + (shape.floor ? 24 * heightShare(this.model, shape) : 0);
      front.forEach((face, i) => {
        painter.path([polygons[i]], true, { fill: cellColour(shape, 20 * dot(face.normal, light) - shade), opacity });
      });
      const stroke = cellColour(shape, -26);
      if (polygons.length > 1) painter.path(polygons, true, { stroke, width: 0.4, opacity: 0.3 * faded });
      painter.path([outline(polygons.flat())], true, { stroke, width: 0.9, opacity: 0.9 * faded });
    }
  }

  graph() {
    const links = this.model.links.filter(({ ends }) => ends.every((shape) => existsAt(shape, this.time)));
    const lines = links.flatMap(({ ends, portal }) => this.runs([ends[0].centroid, portal, ends[1].centroid]));
    this.painter.path(lines, false, { stroke: INK.graph, width: 0.7, opacity: 0.55 });
    const radius = clamp(0.1 * this.camera.scale, 1.5, 3);
    const nodes = this.shapes.map((shape) => shape.centroid).filter(this.inCut);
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
    const past = this.model.trajectory.filter(({ time }) => time <= this.time).map(({ at }) => at);
    if (!past.length) return;
    this.painter.path(this.runs(past), false, { stroke: INK.trajectory, width: 1.5, opacity: 0.9 });
    const radius = Math.max(this.model.radius * this.camera.scale, 4);
    this.painter.path([disc(this.project(past.at(-1)), radius)], true, { fill: INK.trajectory, stroke: "#fff", width: 1.5, opacity: 0.85 });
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

  // The axes, and a scale bar of 1, 2 or 5 times a power of ten.
  legend() {
    const { camera, painter } = this, style = { stroke: INK.note, width: 1.3 }, words = { fill: INK.note, size: 11 };
    const x = 46, y = this.state.frame.bottom - 14;
    [..."xyz"].forEach((name, k) => {
      const dx = camera.right[k], dy = -camera.up[k];
      if (Math.hypot(dx, dy) < 0.1) return;
      painter.path([[[x, y], [x + 22 * dx, y + 22 * dy]]], false, style);
      painter.text(name, [x + 29 * dx - 3, y + 29 * dy + 4], words);
    });
    const power = 10 ** Math.floor(Math.log10(140 / camera.scale));
    const metres = power * ([5, 2].find((m) => m * power * camera.scale <= 140) ?? 1);
    const left = x + 50, right = left + metres * camera.scale;
    painter.path([[[left, y - 4], [left, y], [right, y], [right, y - 4]]], false, style);
    painter.text(`${Number(metres.toPrecision(1))} m`, [right + 6, y + 2], words);
  }
}
