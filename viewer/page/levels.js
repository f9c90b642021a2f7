// The storeys of a ground robot's map, for showing one at a time.

const LEVEL_HUES = [172, 38, 268, 96, 326, 200, 16];
const LEAST_LEVEL_SHARE = 0.02; // of all floor; less is a ramp or a landing

// The heights at which most floor lies, from the lowest, and at least the robot's height apart. Each
// level reaches up to just under the next.
function findLevels(model) {
  if (!model.ground) return [];
  const bin = 2 * model.maxStep, areas = new Map();
  const gentle = model.cells.filter(({ floor }) => Math.hypot(floor[0], floor[1]) < Math.tan(model.maxSlope) / 3);
  for (const { centroid, volume } of gentle) {
    const key = Math.round(centroid[2] / bin), { area, moment } = areas.get(key) ?? { area: 0, moment: 0 };
    areas.set(key, { area: area + volume, moment: moment + volume * centroid[2] });
  }
  const total = gentle.reduce((sum, { volume }) => sum + volume, 0), heights = [];
  for (const { area, moment } of [...areas.values()].sort((a, b) => b.area - a.area))
    if (area >= LEAST_LEVEL_SHARE * total && heights.every((z) => Math.abs(z - moment / area) > model.height)) heights.push(moment / area);
  heights.sort((a, b) => a - b);
  const border = (i) => heights[i] - levelReach(model);
  return heights.map((z, i) => ({
    z,
    hue: LEVEL_HUES[i % LEVEL_HUES.length],
    floor: i ? border(i) : model.heights[0],
    cut: i + 1 < heights.length ? border(i + 1) : model.heights[1],
  }));
}

const levelOf = (levels, shape) => levels.findLast(({ floor }) => floor <= shape.centroid[2]) ?? levels[0];
