"""IRIS against convex obstacles, beside Drake's. Usage: obstacles.py POLYSCOUT_BENCH"""

import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydrake.geometry.optimization import HPolyhedron, Iris, IrisOptions, VPolytope

HALF_WIDTH = 10.0  # m
VERTICES = 8
SCENES = 8

Array = NDArray[np.float64]


def make_obstacles(count: int, seed: int) -> Array:
    """Hulls of random points, scattered over the bounds but clear of the seed at 0."""
    random = np.random.default_rng(seed)
    size = 0.35 * HALF_WIDTH / count ** (1 / 3)
    centres = random.uniform(-HALF_WIDTH, HALF_WIDTH, (2 * count, 3))
    centres = centres[np.linalg.norm(centres, axis=1) > 2 * size][:count]
    obstacles: Array = centres[:, None] + random.uniform(-size, size, (count, VERTICES, 3))
    return obstacles


def run_ours(program: str, obstacles: Array) -> list[float]:
    """Milliseconds and volume with the defaults, then both when run to convergence."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(np.r_[len(obstacles), VERTICES, HALF_WIDTH, obstacles.ravel()].tobytes())
        file.flush()
        answer = subprocess.check_output([program, "obstacles", file.name])
    return [float(word) for word in answer.split()]


def run_drake(sets: list[Any]) -> list[float]:
    """Milliseconds and volume. Like ours, it keeps the seed inside."""
    options = IrisOptions()
    options.require_sample_point_is_contained = True
    bounds = HPolyhedron.MakeBox([-HALF_WIDTH] * 3, [HALF_WIDTH] * 3)
    start = time.process_time()
    region = Iris(sets, np.zeros(3), bounds, options)
    return [1e3 * (time.process_time() - start), VPolytope(region).CalcVolume()]


def main(program: str) -> None:
    print(f"\n## IRIS against convex obstacles (geometric means of {SCENES} scenes)\n")
    print("| obstacles | settings | ms | Drake, ms | speed-up | volume / Drake's | least |")
    print("|---" * 7 + "|")
    for count in (100, 1000):
        scenes = [make_obstacles(count, seed) for seed in range(SCENES)]
        drake = np.array([run_drake([VPolytope(hull.T) for hull in scene]) for scene in scenes])
        ours = np.array([run_ours(program, scene) for scene in scenes])
        drake_ms, drake_volume = np.exp(np.log(drake).mean(axis=0))
        for name, figures in (("default", ours[:, :2]), ("converged", ours[:, 2:])):
            ms, volume = np.exp(np.log(figures).mean(axis=0))
            least = (figures[:, 1] / drake[:, 1]).min()
            print(
                f"| {count} | {name} | {ms:.2f} | {drake_ms:.0f} | {drake_ms / ms:.0f} "
                f"| {volume / drake_volume:.3f} | {least:.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1])
