"""Both methods in the built-in worlds, held against the true surface: a table of docs/exploring.md.

Usage: exploring.py PROGRAM [--seeds N]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label
from scipy.optimize import nnls
from scipy.spatial import KDTree

Array = NDArray[np.float64]

RADIUS = 0.3  # m
TOO_NEAR = RADIUS - 0.05
BAND = (0.05, 1.2)  # the heights that the Segway sweeps, m
WORLDS = {"mine": "drone", "lab": "segway"}


@dataclass
class Truth:
    surface: Array
    reachable: Array  # a grid of the positions that the robot could get to from the origin


def read_triangles(path: Path) -> Array:
    """Of a mesh that --save-world wrote."""
    header, body = path.read_bytes().split(b"end_header\n", 1)
    count = int(header.split(b"element vertex ")[1].split()[0])
    vertices = np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3)
    faces = np.frombuffer(body[vertices.nbytes :], [("sides", "u1"), ("corners", "<i4", 3)])
    return np.asarray(vertices[faces["corners"]], float)


def points_on(triangles: Array, spacing: float) -> Array:
    sides = np.linalg.norm(triangles - triangles[:, [1, 2, 0]], axis=2)
    divisions = np.maximum(np.ceil(sides.max(axis=1) / spacing), 1).astype(int)
    points = []
    for count in np.unique(divisions):
        u, v = np.triu_indices(count + 1)
        weights = np.column_stack([u, v - u, count - v]) / count
        points.append((weights @ triangles[divisions == count]).reshape(-1, 3))
    return np.vstack(points)


def find_truth(mesh: Path, dim: int) -> Truth:
    spacing, step = (0.1, 0.2) if dim == 3 else (0.03, 0.04)
    surface = points_on(read_triangles(mesh), spacing)
    if dim == 2:
        surface = surface[(surface[:, 2] > BAND[0]) & (surface[:, 2] < BAND[1]), :2]
    surface = np.unique(surface.round(3), axis=0)
    low, high = np.floor(surface.min(axis=0) / step), np.ceil(surface.max(axis=0) / step)
    grid = step * (np.moveaxis(np.indices(tuple((high - low).astype(int))), 0, -1) + low)
    regions = label(np.isinf(KDTree(surface).query(grid, distance_upper_bound=RADIUS)[0]))[0]
    return Truth(surface, grid[regions == regions[tuple(-low.astype(int))]])


def distance_to(rows: Array, gaps: Array) -> float:
    """From a point that exceeds the rows by these gaps: least-distance programming by NNLS."""
    if gaps.max() <= 0:
        return 0
    system, target = np.vstack([-rows.T, gaps]), np.append(np.zeros(rows.shape[1]), 1)
    residual = system @ nnls(system, target)[0] - target
    return float(np.linalg.norm(residual[:-1] / residual[-1]))


def within(points: Array, rows: Array, limits: Array) -> NDArray[np.intp]:
    inside = np.arange(len(points))
    for row, limit in zip(rows, limits, strict=True):
        inside = inside[points[inside] @ row <= limit]
    return inside


def audit(map_path: Path, truth: Truth) -> tuple[int, float]:
    """Returns the number of unsafe cells, and the coverage."""
    unsafe, covered = 0, np.zeros(len(truth.reachable), bool)
    for cell in json.loads(map_path.read_text())["cells"]:
        rows, limits = np.array(cell["A"]), np.array(cell["b"])
        covered[within(truth.reachable, rows, limits)] = True
        gaps = truth.surface[within(truth.surface, rows, limits + TOO_NEAR)] @ rows.T - limits
        unsafe += any(distance_to(rows, own) < TOO_NEAR for own in gaps)
    return unsafe, float(covered.mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    print("| world | method | seed | status | unsafe cells | contacts | coverage | cells | time |")
    print("|---|---|---|---|---|---|---|---|---|")
    safe = True
    for world, robot in WORLDS.items():
        truth = None
        for method in ("observed", "paper"):
            for seed in range(1, args.seeds + 1):
                with tempfile.TemporaryDirectory() as name:
                    command = [args.program, "explore", world, "--robot", robot, "--method", method]
                    command += ["--seed", str(seed), "--save-world", "--json", "-o", name]
                    done = subprocess.run(command, capture_output=True, text=True, check=False)
                    if done.returncode:
                        sys.exit(done.stderr)
                    truth = truth or find_truth(Path(name, "world.ply"), 2 + (robot == "drone"))
                    unsafe, coverage = audit(Path(name, "map.json"), truth)
                report = json.loads(done.stdout)
                safe &= method == "paper" or unsafe + report["contacts"] == 0
                print(
                    f"| {world}, {robot} | {method} | {seed} | {report['status']} | {unsafe} "
                    f"| {report['contacts']} | {coverage:.2f} | {report['cells']} "
                    f"| {report['seconds']:.0f} s |",
                    flush=True,
                )
    sys.exit(not safe)


if __name__ == "__main__":
    main()
