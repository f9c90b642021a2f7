// The state of the page, how the address sets it, and how it is shown.

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function routeNote({ length, cells, trackLength }) {
  const track = trackLength ? `, ${trackLength.toFixed(2)} m of it along the track` : "";
  return `Route: ${length.toFixed(2)} m through ${counted(cells.filter(Boolean).length, "cell")}${track}`;
}

function trackNote({ track, blockedTrack }) {
  const open = track.reduce((sum, { at, leg }, i) => sum + (leg === LEG.open ? distance(track[i - 1].at, at) : 0), 0);
  const blocked = blockedTrack.length ? `, blocked in ${counted(blockedTrack.length, "place")}` : "";
  return track.length ? `; ${open.toFixed(1)} m of open track${blocked}` : "";
}

function robotNote({ radius, height, bodyPoints, ground, maxStep, maxSlope }) {
  const degrees = Number(((maxSlope * 180) / Math.PI).toFixed(1));
  return [
    `robot radius ${radius} m`,
    height && `height ${height} m`,
    bodyPoints && counted(bodyPoints, "body point"),
    ground && `on the ground with steps to ${maxStep} m and slopes to ${degrees}°`,
  ].filter(Boolean).join(", ");
}

class App {
  camera = new Camera();

  constructor(model) {
    this.model = model;
    this.trackNote = trackNote(model);
    const present = {
      surface: model.surface.length, trajectory: model.trajectory.length, spots: model.spots.length, labels: model.labels.length,
      track: model.track.length,
    };
    this.boxes = [...byId("layers").querySelectorAll("input")];
    for (const box of this.boxes) box.parentElement.hidden = present[box.name] === 0;
    for (const id of ["heights", "view-side", "view-oblique"]) byId(id).hidden = model.dim === 2;
    for (const id of ["cut", "floor"]) [byId(id).min, byId(id).max] = model.heights;
    [byId("time").min, byId("time").max] = model.times;
    document.title = byId("title").textContent = model.title;
    byId("caption").textContent = model.caption;
    byId("help").textContent = `${model.dim === 2 ? "Drag to pan" : "Drag to orbit, shift-drag to pan"}, scroll to zoom. Click two cells${model.track.length ? " or points of the track" : ""} for a route.`;
    this.readAddress();
  }

  // Such as #view=top&cut=2.5&time=60; docs/viewer.md lists the keys.
  readAddress() {
    const { model, camera } = this, keys = new URLSearchParams(location.hash.slice(1));
    const words = (key) => keys.get(key)?.split(",") ?? [];
    const numbers = (key) => (words(key).every((word) => word && Number.isFinite(+word)) ? words(key).map(Number) : []);
    const point = (key) => {
      const [x, y, z = model.ground ? NaN : model.origin[2]] = numbers(key);
      if (y === undefined) return null;
      const at = subtract([x, y, model.dim === 2 ? model.origin[2] : z], model.origin);
      return model.ground && (key !== "at" || Number.isNaN(z)) ? onItsLevel(model, at) : at;
    };
    const height = (key, fallback) => (model.dim === 3 && numbers(key).length ? numbers(key)[0] - model.origin[2] : fallback);
    const layers = new Set([...this.boxes.filter((box) => box.defaultChecked).map((box) => box.name), ...words("show")]);
    for (const name of words("hide")) layers.delete(name);
    this.state = {
      layers, picks: [], route: null, note: "",
      time: numbers("time")[0] ?? model.times[1],
      floor: height("floor", model.heights[0]),
      cut: height("cut", model.heights[1]),
    };
    byId("panel").hidden = byId("heading").hidden = keys.has("bare");
    byId("timeline").hidden = keys.has("bare") || model.times[0] === model.times[1];

    const named = Object.hasOwn(VIEWS, keys.get("view")) ? VIEWS[keys.get("view")] : VIEWS.oblique;
    this.look(...(model.dim === 2 ? VIEWS.top : numbers("view").length === 2 ? numbers("view") : named));
    camera.centre = point("at") ?? camera.centre;
    camera.zoom(numbers("zoom")[0] ?? 1);
    for (const key of ["from", "to"]) if (point(key)) this.choose(point(key));
    this.show();
  }

  // Turns the camera and fits the map into the part of the window that the controls leave.
  look(azimuth = this.camera.azimuth, elevation = this.camera.elevation) {
    const right = innerWidth - (byId("panel").hidden ? 16 : 214), bottom = innerHeight - (byId("timeline").hidden ? 16 : 66);
    this.state.frame = { left: 16, top: byId("heading").hidden ? 16 : 76, right, bottom };
    this.camera.aim(azimuth, elevation);
    this.camera.fit(this.model.extent, this.state.frame, 2 * this.model.radius + 0.3);
  }

  // The first point starts a route and the second ends it; null clears both.
  choose(point) {
    const { model, state } = this;
    state.picks = !point ? [] : state.picks.length === 1 ? [...state.picks, point] : [point];
    state.route = state.picks.length === 2 ? findRoute(model, ...state.picks) ?? findRouteByTrack(model, ...state.picks) : null;
    if (point) state.time = model.times[1];
    const where = (at) => add(at, model.origin).slice(0, model.dim).map((value) => value.toFixed(2)).join(", ");
    if (state.route) state.note = routeNote(state.route);
    else if (state.picks.length === 2) state.note = `No route: the cells ${model.track.length ? "and the open track " : ""}do not join these points`;
    else state.note = point ? `From ${where(point)}. Click the goal.` : "";
  }

  paint(painter) {
    const scene = new Scene(this.model, this.state, this.camera, painter);
    scene.draw();
    return scene;
  }

  show() {
    const { model, state } = this;
    const { shapes, time } = this.paint(new CanvasPainter(byId("canvas"), innerWidth, innerHeight, devicePixelRatio));
    const edges = model.links.filter(({ ends }) => ends.every((shape) => existsAt(shape, time))).length;
    byId("summary").textContent = `${counted(shapes.length, "cell")}, ${counted(edges, "edge")}, ${robotNote(model)}${this.trackNote}`;
    byId("route").textContent = state.note;
    for (const box of this.boxes) box.checked = state.layers.has(box.name);
    for (const id of ["cut", "floor", "time"]) byId(id).value = state[id];
    for (const id of ["cut", "floor"]) byId(`${id}-text`).value = `${(state[id] + model.origin[2]).toFixed(1)} m`;
    const [start, end] = model.times;
    byId("time-text").value = `${clock(clamp(state.time, start, end) - start)} / ${clock(end - start)}`;
  }

  // Shows the state at the next frame, however often it changes before then.
  refresh() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.show();
    });
  }
}
