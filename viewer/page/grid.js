// A grid on the lowest floor, at round coordinates of the map's own frame.

// The largest of 1, 2 or 5 times a power of ten that is no more than the limit.
function roundLength(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((power * ([5, 2].find((factor) => factor * power <= limit) ?? 1)).toPrecision(1));
}

// Also the length of the scale bar, m.
const gridStep = (camera) => roundLength(140 / camera.scale);

// The lines under the map that are near enough to be in view. Each has the axis along which it is
// placed, its coordinate on that, and two ends.
function gridLines(model, state, camera, { width, height }) {
  const step = gridStep(camera), z = model.dim === 2 ? 0 : clamp(model.bounds[0][2], state.floor, state.cut);
  const reach = (Math.hypot(width, height) / camera.scale) * Math.min(1 / Math.abs(camera.up[0] * camera.right[1] - camera.up[1] * camera.right[0]), 4);
  const below = Math.abs(camera.towards[2]) > 0.1 ? add(camera.centre, camera.towards, (z - camera.centre[2]) / camera.towards[2]) : camera.centre;
  const ranges = [0, 1].map((k) => [
    Math.floor((Math.max(model.bounds[0][k], below[k] - reach) + model.origin[k]) / step),
    Math.ceil((Math.min(model.bounds[1][k], below[k] + reach) + model.origin[k]) / step),
  ]);
  const at = (axis, index, other) => [0, 1].map((k) => (k === axis ? index : other) * step - model.origin[k]).concat(z);
  return ranges.flatMap(([first, last], axis) =>
    Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => ({
      axis,
      value: Number(((first + i) * step).toPrecision(12)),
      ends: ranges[1 - axis].map((other) => at(axis, first + i, other)),
    })),
  );
}
