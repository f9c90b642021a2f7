// Connects the pointer, the keyboard and the panel to the app, and starts it.

const REPLAY_SECONDS = 20;

function connectPointer(app, canvas) {
  const { camera, model } = app, pointers = new Map();
  let travel = 0;
  canvas.onpointerdown = (event) => {
    travel = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.clientX, event.clientY, 0]);
    if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId), now = [event.clientX, event.clientY, 0];
    if (!before) return;
    const [dx, dy] = subtract(now, before), other = [...pointers.values()].find((at) => at !== before);
    pointers.set(event.pointerId, now);
    travel += Math.hypot(dx, dy);
    if (other) camera.zoom(distance(now, other) / (distance(before, other) || 1), other);
    else if (model.dim === 2 || event.shiftKey || event.buttons > 1) camera.pan(dx, dy);
    else camera.aim(camera.azimuth - 0.4 * dx, camera.elevation + 0.4 * dy);
    app.refresh();
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || travel > 4 || event.button) return;
    const click = [model, app.state, camera, [event.clientX, event.clientY]];
    const { cell, at } = pick(...click);
    app.choose(pickTrack(...click) ?? at);
    app.select(cell);
    app.showSoon();
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    camera.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), [event.clientX, event.clientY]);
    app.refresh();
  };
}

function connectKeys(app, canvas) {
  const { camera } = app;
  const actions = {
    ArrowLeft: () => camera.pan(40, 0), ArrowRight: () => camera.pan(-40, 0),
    ArrowUp: () => camera.pan(0, 40), ArrowDown: () => camera.pan(0, -40),
    "+": () => camera.zoom(1.25), "-": () => camera.zoom(0.8), Escape: () => app.choose(null),
  };
  canvas.onkeydown = (event) => {
    actions[event.key]?.();
    app.refresh();
  };
  byId("panel").onkeydown = (event) => event.key === "Escape" && canvas.onkeydown(event);
}

function connectReplay(app, button) {
  const [start, end] = app.model.times;
  let timer = null;
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  button.onclick = () => {
    if (timer) return pause();
    if (app.state.time >= end) app.state.time = start;
    app.choose(null);
    button.textContent = "Pause";
    let last = performance.now();
    timer = setInterval(() => {
      const now = performance.now();
      app.state.time += ((now - last) / 1000 / REPLAY_SECONDS) * (end - start);
      last = now;
      if (app.state.time >= end) pause();
      app.refresh();
    }, 30);
  };
}

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function connectPanel(app) {
  const listen = (element, event, action) => element.addEventListener(event, () => {
    action();
    if (event === "input") app.showChanging();
    else app.showSoon();
  });
  for (const box of app.boxes) listen(box, "change", () => app.state.layers[box.checked ? "add" : "delete"](box.name));
  for (const id of ["cut", "floor", "time"]) listen(byId(id), "input", () => (app.state[id] = byId(id).valueAsNumber));
  for (const name in VIEWS) listen(byId(`view-${name}`), "click", () => app.look(...VIEWS[name]));
  for (const { button, level: { floor, cut } } of app.levelButtons) listen(button, "click", () => Object.assign(app.state, { floor, cut }));
  listen(window, "resize", () => {
    app.draft = null;
    app.look();
  });
  // Where the clipboard is refused, as in a notebook's frame, the text is left selected.
  byId("copy").onclick = () => {
    getSelection().selectAllChildren(byId("command"));
    navigator.clipboard?.writeText(app.state.command).catch(() => document.execCommand("copy"));
  };
  addEventListener("hashchange", () => app.readAddress());
  byId("save-png").onclick = () => {
    const canvas = document.createElement("canvas");
    app.paint(new CanvasPainter(canvas, innerWidth, innerHeight, 3));
    canvas.toBlob((blob) => download(blob, "map.png"));
  };
  byId("save-svg").onclick = () => {
    const { painter } = app.paint(new SvgPainter(innerWidth, innerHeight, 2));
    download(new Blob([String(painter)], { type: "image/svg+xml" }), "map.svg");
  };
}

const app = new App(readModel(JSON.parse(byId("data").textContent)));
connectPointer(app, byId("canvas"));
connectKeys(app, byId("canvas"));
connectReplay(app, byId("play"));
connectPanel(app);
