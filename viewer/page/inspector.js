// The panel's answers to clicks: what a cell is, and the command for a route.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const rounded = (value, places) => Number(value.toFixed(places)) + 0;
const inWorld = (model, at, places) => add(at, model.origin).slice(0, model.dim).map((value) => rounded(value, places));
// As a POSIX shell takes it, and never as an option.
const shellWord = (text) => (/^[\w./][\w./-]*$/.test(text) ? text : `'${text.replace(/^-/, "./-").replaceAll("'", "'\\''")}'`);

// Empty until both ends are picked. An end that is outside the cells as printed needs --project.
function planCommand(model, picks) {
  if (picks.length < 2) return "";
  const ends = picks.map((at) => inWorld(model, at, 3));
  const placed = ([x, y, z = model.origin[2]]) => {
    const at = subtract([x, y, z], model.origin);
    return model.cells.some((cell) => holds(model, cell, at)) || model.track.some((point) => distance(point.at, at) < TRACK_TOLERANCE);
  };
  return `polyscout plan ${shellWord(model.mapPath)} --from ${ends[0]} --to ${ends[1]}${ends.every(placed) ? "" : " --project"}`;
}

function rowsTable(model, cell) {
  const axes = model.ground || model.dim === 2 ? 2 : 3, line = (tag, values) => element("tr", ...values.map((value) => element(tag, value)));
  const numbers = (row) => [...row.slice(0, axes), row[3] + dot(row, model.origin)].map((value) => rounded(value, 3).toFixed(3));
  return element("table", line("th", [..."xyz".slice(0, axes), "≤ b"]), ...cell.rows.map((row) => line("td", numbers(row))));
}

// `select` is called with the neighbour whose button is pressed.
function describeCell(model, cell, select) {
  const solid = model.dim === 3 && !model.ground;
  const sides = [0, 1, 2].slice(0, solid ? 3 : 2).map((k) => {
    const values = cell.vertices.map((vertex) => vertex[k]);
    return rounded(Math.max(...values) - Math.min(...values), 2);
  });
  const slope = cell.floor && rounded((Math.atan(Math.hypot(cell.floor[0], cell.floor[1])) * 180) / Math.PI, 1);
  const neighbours = cell.links.map(({ other }) => other).sort((a, b) => a.id - b.id);
  const button = (other) => Object.assign(element("button", other.id), { onclick: () => select(other) });
  return [
    element("h2", `Cell ${cell.id}`),
    element("p", `${Number(cell.volume.toPrecision(3))} m${solid ? "³" : "²"}, within ${sides.join("\u00a0×\u00a0")}\u00a0m`),
    element("p", `Centroid ${inWorld(model, cell.centroid, 2).join(", ")}${cell.floor ? `; slope ${slope}°` : ""}`),
    element("p", `${counted(neighbours.length, "neighbour")} `, ...neighbours.map(button)),
    element("p", counted(cell.rows.length, "row")),
    rowsTable(model, cell),
  ];
}
