// An orthographic camera, so that a figure has one scale.

const VIEWS = { top: [0, 90], side: [0, 0], oblique: [-25, 48] };

class Camera {
  centre = [0, 0, 0];
  scale = 1; // pixels a metre
  anchor = [0, 0]; // the pixel that shows the centre

  // Degrees: the turn about z from looking along y, and the angle above the horizon.
  aim(azimuth, elevation) {
    this.azimuth = azimuth;
    this.elevation = clamp(elevation, -90, 90);
    const a = (azimuth * Math.PI) / 180, e = (this.elevation * Math.PI) / 180;
    this.right = [Math.cos(a), Math.sin(a), 0];
    this.up = [-Math.sin(a) * Math.sin(e), Math.cos(a) * Math.sin(e), Math.cos(e)];
    this.towards = [Math.sin(a) * Math.cos(e), -Math.cos(a) * Math.cos(e), Math.sin(e)];
  }

  // Fills a rectangle of pixels with the points.
  fit(points, { left, top, right, bottom }, border) {
    this.centre = [0, 0, 0];
    const [width, height] = [this.right, this.up, this.towards].map((axis) => {
      let low = Infinity, high = -Infinity;
      for (const point of points) {
        low = Math.min(low, dot(point, axis));
        high = Math.max(high, dot(point, axis));
      }
      this.centre = add(this.centre, axis, (low + high) / 2);
      return high - low + 2 * border;
    });
    this.anchor = [(left + right) / 2, (top + bottom) / 2];
    this.scale = Math.min(Math.max(right - left, 50) / width, Math.max(bottom - top, 50) / height);
  }

  project(point) {
    const offset = subtract(point, this.centre);
    return [this.anchor[0] + this.scale * dot(offset, this.right), this.anchor[1] - this.scale * dot(offset, this.up)];
  }

  // The point under a pixel, at the depth of the centre.
  unproject([x, y]) {
    const across = add(this.centre, this.right, (x - this.anchor[0]) / this.scale);
    return add(across, this.up, (this.anchor[1] - y) / this.scale);
  }

  pan(dx, dy) {
    this.centre = this.unproject([this.anchor[0] - dx, this.anchor[1] - dy]);
  }

  zoom(factor, pixel = this.anchor) {
    const held = this.unproject(pixel);
    this.scale = clamp(this.scale * factor, 1e-3, 1e4);
    this.centre = add(this.centre, subtract(held, this.unproject(pixel)));
  }
}
