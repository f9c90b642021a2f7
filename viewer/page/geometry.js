// Vectors of three numbers, and convex polygons and polytopes.

const add = (a, b, scale = 1) => [a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]];
const subtract = (a, b) => add(a, b, -1);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const distance = (a, b) => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
const lerp = (a, b, t) => add(a, subtract(b, a), t);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function chunks(values, size) {
  const result = [];
  for (let i = 0; i < values.length; i += size) result.push(values.slice(i, i + size));
  return result;
}

// Newell's method, which tolerates rounded corners.
function polygonNormal(corners) {
  const normal = [0, 0, 0];
  corners.forEach((a, i) => {
    const b = corners[(i + 1) % corners.length];
    for (let k = 0; k < 3; k++) {
      const u = (k + 1) % 3, v = (k + 2) % 3;
      normal[k] += (a[u] - b[u]) * (a[v] + b[v]);
    }
  });
  const length = Math.hypot(...normal) || 1;
  return normal.map((value) => value / length);
}

// The convex hull in x and y, anticlockwise, by Andrew's monotone chain.
function outline(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const turn = (o, a, b) => (a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0]);
  const chain = (run) => {
    const kept = [];
    for (const point of run) {
      while (kept.length > 1 && turn(kept.at(-2), kept.at(-1), point) <= 0) kept.pop();
      kept.push(point);
    }
    return kept.slice(0, -1);
  };
  return [...chain(sorted), ...chain(sorted.reverse())];
}

// The faces of the part of a polytope below (side 1) or above (side -1) a height, closed by a lid.
function cutFaces(faces, height, side) {
  const kept = [], rim = [];
  for (const { corners, normal } of faces) {
    const part = [];
    corners.forEach((a, i) => {
      const b = corners[(i + 1) % corners.length];
      const overA = side * (a[2] - height), overB = side * (b[2] - height);
      if (overA <= 0) part.push(a);
      if (overA > 0 !== overB > 0) {
        part.push(lerp(a, b, overA / (overA - overB)));
        rim.push(part.at(-1));
      }
    });
    if (part.length > 2) kept.push({ corners: part, normal });
  }
  if (rim.length > 2) kept.push({ corners: outline(rim), normal: [0, 0, side] });
  return kept;
}

// The interval of t within [low, high] for which point + t * direction meets every row [a, b].
function chord(rows, point, direction, low, high) {
  for (const row of rows) {
    const rate = dot(row, direction), room = row[3] - dot(row, point);
    if (rate > 1e-12) high = Math.min(high, room / rate);
    else if (rate < -1e-12) low = Math.max(low, room / rate);
    else if (room < -1e-9) return null;
  }
  return low <= high ? [low, high] : null;
}

// The lowest and the highest corner of the box round the points.
function boundsOf(points) {
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  for (const point of points)
    for (let k = 0; k < 3; k++) {
      low[k] = Math.min(low[k], point[k]);
      high[k] = Math.max(high[k], point[k]);
    }
  return [low, high];
}

function boxCorners(low, high) {
  return [0, 1, 2, 3, 4, 5, 6, 7].map((i) => low.map((value, k) => ((i >> k) & 1 ? high[k] : value)));
}
