"""Walkers, closing doors and glass in the built-in hall: the tables of docs/changing-worlds.md.

Usage: changing_worlds.py PROGRAM doors|glass [--runs N] [--only ROBOT]
"""

import argparse
import csv
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROBOTS = {
    "drone": ["--robot", "drone"],
    "segway-lqr": ["--robot", "segway", "--controller", "lqr"],
    "segway-mpc": ["--robot", "segway", "--controller", "mpc"],
}
DOORS = ["5,-0.75,0,5,0.75,3", "5,2.75,0,5,4.25,3"]
# The door on the route shuts. The other is open; or it is shut, and the first reopens or does not.
CASES = ["detour", "reopens", "detour", "shut"]
GLASS = 1.2  # from the middle of the corridor, m
KEEP_OUT = ["--keep-out", "-2,1.2,4.9,1.25", "--keep-out", "-2,-1.25,4.9,-1.2"]


@dataclass
class Run:
    words: list[str]
    report: dict[str, Any]
    rows: list[dict[str, str]]
    cells: list[dict[str, Any]]


def explore(program: str, words: list[str], folder: Path) -> Run:
    command = [program, "explore", "hall", *words, "--json", "-o", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(done.stderr)
    rows = list(csv.DictReader((folder / "trajectory.csv").read_text().splitlines()))
    cells = json.loads((folder / "map.json").read_text())["cells"]
    return Run(words, json.loads(done.stdout), rows, cells)


def first_beyond(run: Run, x: float) -> tuple[float, float]:
    """When, and at which y, the robot first passed this x."""
    row = next((row for row in run.rows if float(row["x"]) > x), {"t": "inf", "y": "0"})
    return float(row["t"]), float(row["y"])


def door_run(program: str, robot: str, seed: int, folder: Path) -> tuple[Run, str]:
    """Returns the run, and what was wrong with it."""
    draw = random.Random(seed)
    x = draw.choice([draw.uniform(2, 3.5), draw.uniform(6.5, 8.5)])
    ends = [f"{x:.2f},-1.6,0", f"{x + draw.uniform(-0.5, 0.5):.2f},4.6,0"]
    draw.shuffle(ends)
    walker = f"{ends[0]},{ends[1]},{draw.uniform(0.6, 1.4):.2f}"
    words = [*ROBOTS[robot], "--goal", "10,0,1.4", "--seed", str(seed), "--walker", walker]
    case = CASES[seed % len(CASES)]
    if case != "detour":
        words += ["--door", f"{DOORS[1]},0"]

    # Runs repeat, so a rehearsal tells which doorway the robot makes for, and when it is near.
    line = 5 - (draw.uniform(3, 4) if robot == "drone" else draw.uniform(1.5, 3))
    rehearsal = explore(program, [*words, "--time-limit", "600"], folder)
    closes = min(first_beyond(rehearsal, line)[0], 600)
    door = DOORS[first_beyond(rehearsal, 5)[1] > 2]
    words += ["--door", f"{door},{closes}" + f",{closes + 12}" * (case == "reopens")]
    run = explore(program, [*words, "--time-limit", "600"], folder)
    if run.report["contacts"]:
        return run, "contact"
    expected = "blocked" if case == "shut" else "complete"
    return run, "" if run.report["status"] == expected else f"{run.report['status']} ({case})"


def doors(program: str, robots: list[str], runs: int) -> bool:
    print("| robot | runs | contacts | least clearance | reached | blocked | median time |")
    print("|---|---|---|---|---|---|---|")
    passed = True
    for robot in robots:
        reports = []
        for seed in range(1, runs + 1):
            with tempfile.TemporaryDirectory() as name:
                run, fault = door_run(program, robot, seed, Path(name))
            reports.append(run.report)
            if fault:
                passed = False
                print(f"{fault}: polyscout explore hall", *run.words, file=sys.stderr, flush=True)
        times = [report["seconds"] for report in reports if report["status"] == "complete"]
        shut = sum(CASES[seed % len(CASES)] == "shut" for seed in range(1, runs + 1))
        print(
            f"| {robot} | {runs} | {sum(report['contacts'] for report in reports)} "
            f"| {min(report['least_clearance'] for report in reports):.2f} m "
            f"| {len(times)} of {runs - shut} "
            f"| {sum(report['status'] == 'blocked' for report in reports)} of {shut} "
            f"| {np.median(times):.0f} s |",
            flush=True,
        )
    return passed


def read_scans(folder: Path) -> Iterator[tuple[Array, Array]]:
    """Yields the sensor's position, and the returns from there along the world's axes."""
    poses = np.loadtxt(folder / "poses.txt").reshape(-1, 3, 4)
    for pose, path in zip(poses, sorted((folder / "scans").iterdir()), strict=True):
        body = path.read_bytes().split(b"DATA binary\n", 1)[1]
        points = np.frombuffer(body, np.float32).reshape(-1, 3)
        yield pose[:, 3], points[np.isfinite(points[:, 0])] @ pose[:, :3].T


def glass_that_returned(folder: Path, degrees: float) -> Array:
    """The places, to 5 cm, where a beam met the corridor's glass and came back from it."""
    places = [np.empty((0, 3))]
    for origin, beams in read_scans(folder):
        ranges = np.linalg.norm(beams, axis=1)
        square = np.abs(beams[:, 1]) > ranges * math.cos(math.radians(degrees))
        for side in (-GLASS, GLASS):
            share = (side - origin[1]) / beams[square, 1]
            met = np.abs(share - 1) < 0.1
            places.append(origin + share[met, None] * beams[square][met])
    found = np.unique(np.round(np.vstack(places) / 0.05), axis=0) * 0.05
    return np.asarray(found[found[:, 0] < 4.85])


def share_held(cells: list[dict[str, Any]], points: Array) -> float:
    held = np.zeros(len(points), bool)
    for cell in cells:
        rows = np.array(cell["A"])
        held |= (points[:, : rows.shape[1]] @ rows.T <= cell["b"]).all(axis=1)
    return float(held.mean()) if len(points) else 0.0


def glass_row(program: str, robot: str, degrees: float, flags: list[str], folder: Path) -> bool:
    """A corridor runs from the start to the first doorway, with glass on both sides."""
    words = [*ROBOTS[robot], *flags, "--bounds", "-2,-2,0,4.9,5,3", "--time-limit", "60"]
    for y in (-GLASS, GLASS):
        words += ["--pane", f"-2,{y},0,4.9,{y},3,{math.radians(degrees):.4f}"]
    run = explore(program, [*words, "--save-scans"], folder)

    # A centre that is 5 cm less than the radius from the glass is too near it.
    too_near = np.array([1, (GLASS - 0.25) / GLASS, 1])
    line = np.array([(x / 10, y, 1.4) for x in range(-16, 46) for y in (-GLASS, GLASS)])
    returned = glass_that_returned(folder, degrees)
    returned = returned[(returned[:, 2] < 1.2) | (robot == "drone")]
    covered = share_held(run.cells, line * [1, 1 / 3, 1])
    unsafe, erased = (share_held(run.cells, places * too_near) for places in (line, returned))
    print(
        f"| {robot} | {degrees}° | {''.join(flags[:1])} | {covered:.0%} | {unsafe:.0%} "
        f"| {round(erased * len(returned))} of {len(returned)} | {run.report['contacts']} |",
        flush=True,
    )
    if flags == KEEP_OUT:
        return bool(unsafe + run.report["contacts"] == 0)
    return erased <= (0 if flags else 0.01)  # only --glass keeps a glint of a beam or two


def glass(program: str, robots: list[str]) -> bool:
    print("| robot | returns within | flag | covered | unsafe | erased | contacts |")
    print("|---|---|---|---|---|---|---|")
    cases = [(10, []), (10, ["--glass"]), (3, []), (3, ["--glass"]), (0, []), (0, KEEP_OUT)]
    passed = True
    for robot in robots:
        for degrees, flags in cases:
            with tempfile.TemporaryDirectory() as name:
                passed &= glass_row(program, robot, degrees, flags, Path(name))
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("table", choices=["doors", "glass"])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--only", choices=ROBOTS)
    args = parser.parse_args()
    robots = [args.only] if args.only else list(ROBOTS)
    if args.table == "doors":
        sys.exit(not doors(args.program, robots, args.runs))
    sys.exit(not glass(args.program, robots[:2]))


if __name__ == "__main__":
    main()
