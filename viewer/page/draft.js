// A rough picture of the surface, the cells and the graph, made pixel by pixel. While a large map
// moves it stands in for those layers, since a canvas takes too long over so many paths.

const COMPASS = Float64Array.of(1, 0, 1, 1, 0, 1, -1, 1, -1, 0, -1, -1, 0, -1, 1, -1);
const DRAFT_PIXELS = 300000;
const DRAFT_SPECK = 5; // a cell of a smaller radius is a square, in pixels
const DRAFT_SURFACE_POINTS = 60000;

// The view as a map to pixels: x = across . [point, 1], and y = down . [point, 1].
function pixelRows(camera, density) {
  const [x, y] = camera.project([0, 0, 0]), scale = camera.scale * density;
  return [Float64Array.of(...add([0, 0, 0], camera.right, scale), density * x), Float64Array.of(...add([0, 0, 0], camera.up, -scale), density * y)];
}

// The corners that reach furthest along an axis or a cube's diagonal, as one array.
function extremeCorners(vertices) {
  if (vertices.length <= 14) return Float32Array.from(vertices.flat());
  const kept = new Set();
  for (const way of [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, 1, -1], [1, -1, 1], [-1, 1, 1]])
    for (const sign of [1, -1]) kept.add(vertices.reduce((best, vertex) => (sign * (dot(way, vertex) - dot(way, best)) > 0 ? vertex : best)));
  return Float32Array.from([...kept].flat());
}

// Writes the x and y of the furthest corners in eight directions on the screen, in order round them
// from the right. Those beyond the height cut are moved onto it.
function silhouette(corners, rows, { floor, cut }, ring) {
  const across = rows[0], down = rows[1];
  for (let i = 0; i < corners.length; i += 3) {
    const z = Math.min(Math.max(corners[i + 2], floor), cut);
    const x = across[0] * corners[i] + across[1] * corners[i + 1] + across[3];
    const y = down[0] * corners[i] + down[1] * corners[i + 1] + down[2] * z + down[3];
    for (let k = 0; k < 16; k += 2) {
      if (i && COMPASS[k] * (x - ring[k]) + COMPASS[k + 1] * (y - ring[k + 1]) <= 0) continue;
      ring[k] = x;
      ring[k + 1] = y;
    }
  }
  return ring;
}

// Red in the lowest byte, as ImageData has it.
function packColour([hue, saturation, lightness]) {
  const swing = (saturation / 100) * Math.min(lightness, 100 - lightness);
  const channel = (turn) => {
    const k = (turn + hue / 30) % 12;
    return Math.round(2.55 * (lightness - swing * clamp(Math.min(k - 3, 9 - k), -1, 1)));
  };
  return channel(0) | (channel(8) << 8) | (channel(4) << 16);
}

// Half of each, and opaque.
const mix = (under, over) => (((under & 0xfefefe) >> 1) + ((over & 0xfefefe) >> 1)) | 0xff000000;

class Draft {
  constructor(width, height) {
    this.density = Math.min(1, Math.sqrt(DRAFT_PIXELS / (width * height)));
    [this.width, this.height] = [width, height].map((side) => Math.max(Math.round(side * this.density), 1));
    this.image = new ImageData(this.width, this.height);
    this.pixels = new Int32Array(this.image.data.buffer);
    this.spans = new Float32Array(2 * this.height);
    this.canvas = Object.assign(document.createElement("canvas"), { width: this.width, height: this.height });
  }

  // The cells are not sorted by depth, and the graph of a crowded scene is left out.
  paint(scene) {
    const { model, state, camera, time, shapes } = scene;
    this.rows = pixelRows(camera, this.density);
    this.pixels.fill(-1);
    if (state.layers.has("surface")) this.surface(model.surface, state, time);
    const ring = new Float64Array(16);
    for (const shape of state.layers.has("cells") ? shapes : []) {
      const radius = shape.radius * camera.scale * this.density;
      if (radius < DRAFT_SPECK) this.speck(shape.centroid, 0.6 * radius, shape.packedTint);
      else this.fill(silhouette(shape.corners, this.rows, state, ring), shape.packedTint);
    }
    for (const { ends, portal } of state.layers.has("graph") && shapes.length <= MANY_CELLS ? scene.links : [])
      for (const { centroid } of ends) if (scene.inCut(centroid) && scene.inCut(portal)) this.line(centroid, portal);
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    return this.canvas;
  }

  darken(x, y) {
    if (!(x >= 0 && x < this.width && y >= 0 && y < this.height)) return;
    const at = (y | 0) * this.width + (x | 0);
    this.pixels[at] = mix(this.pixels[at], mix(this.pixels[at], SURFACE_INK));
  }

  surface(points, { floor, cut }, time) {
    const [across, down] = this.rows, stride = 4 * Math.ceil(points.length / 4 / DRAFT_SURFACE_POINTS);
    for (let i = 0; i < points.length; i += stride) {
      const x = points[i], y = points[i + 1], z = points[i + 2];
      if (points[i + 3] <= time && floor <= z && z <= cut)
        this.darken(across[0] * x + across[1] * y + across[3], down[0] * x + down[1] * y + down[2] * z + down[3]);
    }
  }

  line(from, to) {
    const [across, down] = this.rows, x = dot(across, from) + across[3], y = dot(down, from) + down[3];
    const dx = dot(across, to) + across[3] - x, dy = dot(down, to) + down[3] - y;
    const steps = Math.min(Math.ceil(Math.max(Math.abs(dx), Math.abs(dy))), this.width);
    for (let i = 0; i < steps; i++) this.darken(x + (dx * i) / steps, y + (dy * i) / steps);
  }

  speck(point, half, colour) {
    const { width, height, pixels, rows } = this, x = dot(rows[0], point) + rows[0][3], y = dot(rows[1], point) + rows[1][3];
    const left = Math.max(Math.floor(x - half), 0), right = Math.min(x + half, width);
    for (let row = Math.max(Math.floor(y - half), 0); row < Math.min(y + half, height); row++)
      for (let column = left; column < right; column++) pixels[row * width + column] = mix(pixels[row * width + column], colour);
  }

  // A ring of silhouette(): corner 2 is the lowest on the screen, and corner 6 the highest.
  fill(ring, colour) {
    const { width, height, spans, pixels } = this;
    for (let k = 0; k < 8; k++) {
      const side = k >= 2 && k < 6 ? 0 : 1, upper = 2 * (side ? k : (k + 1) % 8), lower = 2 * (side ? (k + 1) % 8 : k);
      const slope = (ring[lower] - ring[upper]) / (ring[lower + 1] - ring[upper + 1]), end = Math.min(ring[lower + 1], height);
      for (let y = Math.max(Math.ceil(ring[upper + 1]), 0); y < end; y++) spans[2 * y + side] = ring[upper] + slope * (y - ring[upper + 1]);
    }
    for (let y = Math.max(Math.ceil(ring[13]), 0), bottom = Math.min(ring[5], height); y < bottom; y++) {
      const end = y * width + Math.min(Math.ceil(spans[2 * y + 1]), width);
      for (let at = y * width + Math.max(Math.ceil(spans[2 * y]), 0); at < end; at++) pixels[at] = mix(pixels[at], colour);
    }
  }
}
