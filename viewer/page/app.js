// The state of the page, how the address sets it, and how it is shown.

// A frame that took longer than this is drafted while the view changes, and drawn after a rest; ms.
const SLOW_FRAME = 30, REST = 200;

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

function leftNote({ left }) {
  return left.length ? `; ${counted(left.length, "place")} left unseen` : "";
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
    this.notes = robotNote(model) + trackNote(model) + leftNote(model);
    const present = {
      surface: model.surface.length, trajectory: model.trajectories.length, spots: model.spots.length, labels: model.labels.length,
      track: model.track.length, left: model.left.length,
    };
    this.boxes = [...byId("layers").querySelectorAll("input")];
    for (const box of this.boxes) box.parentElement.hidden = present[box.name] === 0;
    for (const id of ["heights", "view-side", "view-oblique"]) byId(id).hidden = model.dim === 2;
    for (const id of ["cut", "floor"]) [byId(id).min, byId(id).max] = model.heights;
    [byId("time").min, byId("time").max] = model.times;
    document.title = byId("title").textContent = model.title;
    byId("caption").textContent = model.caption;
    byId("help").textContent = `${model.dim === 2 ? "Drag to pan" : "Drag to orbit, shift-drag to pan"}, scroll to zoom. Click a cell to inspect it, and a second point for a route. Escape clears.`;
    this.makeLevelButtons();
    this.readAddress();
  }

  makeLevelButtons() {
    const { levels, heights: [floor, cut], origin } = this.model;
    byId("levels").hidden = levels.length < 2;
    this.levelButtons = [{ floor, cut }, ...levels].map((level) => {
      const button = element("button", level.hue ? `${rounded(level.z + origin[2], 1)} m` : "All");
      if (level.hue) button.style.background = `hsl(${level.hue}, 60%, 82%)`;
      byId("levels").append(button);
      return { button, level };
    });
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
    const level = model.levels[numbers("level")[0] - 1];
    this.state = {
      layers,
      time: numbers("time")[0] ?? model.times[1],
      floor: height("floor", level?.floor ?? model.heights[0]),
      cut: height("cut", level?.cut ?? model.heights[1]),
    };
    byId("panel").hidden = byId("heading").hidden = keys.has("bare");
    byId("timeline").hidden = keys.has("bare") || model.times[0] === model.times[1];

    const named = Object.hasOwn(VIEWS, keys.get("view")) ? VIEWS[keys.get("view")] : VIEWS.oblique;
    this.look(...(model.dim === 2 ? VIEWS.top : numbers("view").length === 2 ? numbers("view") : named));
    camera.centre = point("at") ?? camera.centre;
    camera.zoom(numbers("zoom")[0] ?? 1);
    this.choose(null);
    for (const key of ["from", "to"]) if (point(key)) this.choose(point(key));
    this.select(model.cells.find(({ id }) => id === numbers("cell")[0]));
    this.show();
  }

  // Turns the camera and fits the map into the part of the window that the controls leave.
  look(azimuth = this.camera.azimuth, elevation = this.camera.elevation) {
    const right = innerWidth - (byId("panel").hidden ? 16 : 254), bottom = innerHeight - (byId("timeline").hidden ? 16 : 66);
    this.state.frame = { left: 16, top: byId("heading").hidden ? 16 : Math.max(byId("heading").getBoundingClientRect().bottom + 8, 76), right, bottom };
    this.camera.aim(azimuth, elevation);
    this.camera.fit(this.model.extent, { ...this.state.frame, left: 56, bottom: bottom - 44 }, 2 * this.model.radius + 0.3);
  }

  // The first point starts a route and the second ends it; null clears both, and the cell.
  choose(point) {
    const { model, state } = this;
    if (!point) this.select(null);
    state.picks = !point ? [] : state.picks.length === 1 ? [...state.picks, point] : [point];
    state.route = state.picks.length === 2 ? findRoute(model, ...state.picks) ?? findRouteByTrack(model, ...state.picks) : null;
    if (point) state.time = model.times[1];
    state.command = planCommand(model, state.picks);
    if (state.route) state.note = routeNote(state.route);
    else if (state.picks.length === 2) state.note = `No route: the cells ${model.track.length ? "and the open track " : ""}do not join these points`;
    else state.note = point ? `From ${inWorld(model, point, 3)}. Click the goal.` : "";
  }

  select(cell) {
    this.state.cell = cell;
    const choose = (neighbour) => {
      this.select(neighbour);
      this.showSoon();
    };
    byId("cell").replaceChildren(...(cell ? describeCell(this.model, cell, choose) : []));
  }

  paint(painter, draft) {
    const scene = new Scene(this.model, this.state, this.camera, painter);
    scene.draw(draft);
    return scene;
  }

  // What a canvas is told to draw, it draws later; so the size of the scene counts as well as the time.
  show(draft) {
    const { model, state } = this, began = performance.now();
    const { existing, shapes } = this.paint(new CanvasPainter(byId("canvas"), innerWidth, innerHeight, devicePixelRatio), draft);
    this.crowded = shapes.length > MANY_CELLS;
    this.slow = this.crowded || (draft ? this.slow : performance.now() - began > SLOW_FRAME);
    byId("summary").textContent = `${counted(existing.shapes.length, "cell")}, ${counted(existing.links.length, "edge")}, ${this.notes}`;
    byId("route").textContent = state.note;
    if (byId("command").textContent !== state.command) byId("command").textContent = state.command;
    byId("plan").hidden = !state.command;
    for (const box of this.boxes) box.checked = state.layers.has(box.name);
    for (const { button, level } of this.levelButtons) button.setAttribute("aria-pressed", level.floor === state.floor && level.cut === state.cut);
    for (const id of ["cut", "floor", "time"]) byId(id).value = state[id];
    for (const id of ["cut", "floor"]) byId(`${id}-text`).value = `${rounded(state[id] + model.origin[2], 1).toFixed(1)} m`;
    const [start, end] = model.times;
    byId("time-text").value = `${clock(clamp(state.time, start, end) - start)} / ${clock(end - start)}`;
  }

  // Shows a state that is changing: as a draft if need be, and in full once it rests.
  showChanging() {
    clearTimeout(this.resting);
    if (!this.slow) return this.show();
    this.show((this.draft ??= new Draft(innerWidth, innerHeight)));
    this.resting = setTimeout(() => this.show(), REST);
  }

  // After one change. A crowded map answers first with a draft.
  showSoon() {
    if (this.crowded) this.showChanging();
    else this.show();
  }

  // At the next frame, however often the state changes before then.
  refresh() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.showChanging();
    });
  }
}
