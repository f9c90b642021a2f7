// Draws the surface points like an X-ray: they darken the paper, so walls seen edge on stand out.

const SURFACE_INK = 0x4e3e34; // blue, green and red

function surfaceImage(model, state, camera, { width, height, density }) {
  const columns = Math.max(Math.round(width * density), 1), rows = Math.max(Math.round(height * density), 1);
  const hits = new Uint16Array(columns * rows);
  const scale = camera.scale * density, time = shownTime(model, state), points = model.surface;
  const [x0, y0] = camera.project([0, 0, 0]).map((value) => value * density);
  const [rx, ry] = camera.right, [ux, uy, uz] = camera.up;
  const size = Math.round(clamp(0.07 * scale, (model.dim === 2 ? 1.6 : 1) * density, (model.dim === 2 ? 6 : 3) * density));
  for (let i = 0; i < points.length; i += 4) {
    const x = points[i], y = points[i + 1], z = points[i + 2];
    if (points[i + 3] > time || z > state.cut || z < state.floor) continue;
    const column = Math.round(x0 + scale * (rx * x + ry * y) - size / 2);
    const row = Math.round(y0 - scale * (ux * x + uy * y + uz * z) - size / 2);
    if (column < 0 || row < 0 || column + size > columns || row + size > rows) continue;
    for (let v = 0; v < size; v++) for (let u = 0; u < size; u++) hits[(row + v) * columns + column + u]++;
  }

  // Exposes for the mean of the pixels that were hit, so that any zoom looks alike.
  let total = 0, lit = 0;
  for (let i = 0; i < hits.length; i++) {
    total += hits[i];
    if (hits[i]) lit++;
  }
  const exposure = ((model.dim === 2 ? 2 : 0.36) * lit) / (total || 1);
  const image = new ImageData(columns, rows), pixels = new Int32Array(image.data.buffer);
  for (let i = 0; i < hits.length; i++) if (hits[i]) pixels[i] = SURFACE_INK | ((255 * (1 - Math.exp(-exposure * hits[i]))) << 24);
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
