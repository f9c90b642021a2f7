"""Flies seeded missions over generated worlds, robots, sensors and effects, and audits each.

A mission's number fixes all of it. Results are kept as they come, so a run may be stopped and
started again; those of another build of the program are not counted.
"""

import argparse
import hashlib
import json
import os
import random
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import campaign_worlds as worlds
import numpy as np
from exploring import Array, distance_to, points_on, read_triangles, within
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, label
from scipy.spatial import KDTree

FIRST = 300_000  # numbers below this are for debugging
TOLERANCE = 0.05  # by which a cell may come nearer to a surface than the radius, m
SPARE = 0.09  # on each side of the robot, with which a way must be found, m
UNSURE = 0.08  # more on each side, for a realistic robot's margin and pose error, m
SKIN = 1.0  # a place that is further than this from the cells was missed, m
STEP = 0.08  # the highest that the rover climbs, m
LOWEST = 0.05  # that a robot on a level floor sweeps, m
HEIGHTS = {"segway": 1.2, "rover": 0.6}  # m
EFFECTS = ["--sweep", "--mixed-pixels", "--struts", "--dropouts=0.05", "--latency=0.1"]
GENERATORS = {
    "rooms": worlds.rooms,
    "hall": worlds.hall,
    "storeys": worlds.storeys,
    "terrace": worlds.terrace,
}
Result = dict[str, Any]


@dataclass
class Mission:
    kind: str
    robot: str
    sensor: str
    radius: float
    start: tuple[float, float, float]
    flags: list[str]
    world: worlds.World | None  # or the built-in mine


def draw(number: int) -> Mission:
    rng = random.Random(number)
    robot = rng.choice(["drone", "drone", "segway", "rover"])
    kinds = {"drone": ["mine", "storeys"], "segway": [], "rover": ["terrace", "terrace"]}
    kind = rng.choice(["rooms", "rooms", "hall", *kinds[robot]])
    sensors = ["vlp16", "mid360", "d435"] + ["rplidar"] * (kind in ("rooms", "hall"))
    sensor, radius = rng.choice(sensors), rng.choice([0.25, 0.3, 0.3, 0.35])
    start = (0.0, 0.0, 1.2 if robot == "drone" and kind != "mine" else 0.0)
    flags = [f"--robot={robot}", f"--sensor={sensor}", f"--radius={radius}", f"--seed={number}"]
    flags += ["--start={},{},{}".format(*start), f"--yaw={rng.uniform(-3, 3):.2f}"]
    flags += ["--realistic"] if number % 2 else [e for e in EFFECTS if rng.random() < 0.15]
    flags += ["--return-home"] * (rng.random() < 0.3) + ["--ground"] * (kind == "terrace")
    flags += ["--controller=mpc"] * (robot == "segway" and rng.random() < 0.3)
    if kind in ("rooms", "hall") and rng.random() < 0.1:
        flags += [f"--start=-0.6,0.7,{start[2]}", "--message-loss=0.3"]
    if kind == "mine":
        flags += [f"--world-seed={number}", f"--length={rng.randint(20, 50)}"]
        return Mission(kind, robot, sensor, radius, start, flags, None)
    # A planar scanner sees only what crosses its plane, so its worlds have nothing low.
    world = GENERATORS[kind](rng, radius + UNSURE * (number % 2), sensor == "rplidar")
    return Mission(kind, robot, sensor, radius, start, flags, world)


def floor_at(world: worlds.World, points: Array) -> Array:
    """Of a world that has one floor over each place."""
    heights = np.zeros(len(points))
    for index, (x0, y0, z0, x1, y1, z1) in enumerate(world.boxes + world.ramps):
        x, y = points[:, 0], points[:, 1]
        share = (x - x0) / (x1 - x0) if index >= len(world.boxes) else 1
        over = (x >= x0) & (x <= x1) & (y >= y0) & (y <= y1) & (z0 == 0)
        heights = np.where(over, np.maximum(heights, share * z1), heights)
    return heights


def obstacles(mission: Mission, mesh: Path, dim: int) -> Array:
    """Points of all that the robot must keep its radius from: on the ground, walls and edges."""
    triangles = read_triangles(mesh)
    if dim == 3:
        return points_on(triangles, 0.1)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    upright = triangles[np.abs(normals[:, 2]) < 1e-6]
    points = points_on(upright, 0.04)
    low, high = (
        STEP + TOLERANCE if mission.kind == "terrace" else LOWEST,
        HEIGHTS.get(mission.robot, 0),
    )
    if mission.robot == "drone":
        low, high = mission.start[2] - 0.1, mission.start[2] + 0.1
    points = points[(points[:, 2] > low) & (points[:, 2] < high)]
    if mission.world and mission.world.ramps:  # the platform's face is buried where the ramp ends
        _, y0, _, end, y1, _ = mission.world.ramps[0]
        x, y = points[:, 0], points[:, 1]
        points = points[~((np.abs(x - end) < 0.01) & (y > y0 + 0.01) & (y < y1 - 0.01))]
    return np.unique(points[:, :2].round(2), axis=0)


def is_unsafe(mission: Mission, cell: dict[str, Any], surface: Array) -> bool:
    rows, limits, near = np.array(cell["A"]), np.array(cell["b"]), mission.radius - TOLERANCE
    gaps = surface[within(surface, rows, limits + near)] @ rows.T - limits
    if "floor" in cell and mission.world:
        middle = np.array([cell["centroid"][:2]])
        plane = np.dot(cell["floor"], [*middle[0], 1])
        if abs(plane - floor_at(mission.world, middle)[0]) > STEP:
            return True
    return any(distance_to(rows, own) < near for own in gaps)


def find_missed(
    mission: Mission, cells: list[dict[str, Any]], surface: Array
) -> tuple[float, Array]:
    """The coverage, and the places that a slightly wider robot reaches, far from every cell."""
    dim = surface.shape[1]
    step = 0.15 if dim == 3 else 0.05
    start = np.array(mission.start[:dim])
    low = np.floor((surface.min(axis=0) - start) / step)
    shape = tuple((np.ceil((surface.max(axis=0) - start) / step) - low).astype(int))
    grid = start + step * (np.moveaxis(np.indices(shape), 0, -1) + low)
    tree = KDTree(surface, balanced_tree=False, compact_nodes=False)
    wider = mission.radius + SPARE + UNSURE * ("--realistic" in mission.flags)
    room = tree.query(grid, distance_upper_bound=wider)[0]

    def reached(clear: NDArray[np.bool_]) -> NDArray[np.bool_]:
        regions = label(clear)[0]
        return np.asarray(regions == regions[tuple(-low.astype(int))])

    reachable, covered = reached(room > mission.radius), np.zeros(shape, bool)
    points, held = grid[reachable], np.zeros(reachable.sum(), bool)
    for cell in cells:
        held[within(points, np.array(cell["A"]), np.array(cell["b"]))] = True
    covered[reachable] = held
    near = binary_dilation(covered, np.ones((3,) * dim), round(SKIN / step), reachable)
    return float(held.mean()), grid[reached(np.isinf(room)) & ~near]


def audit(mission: Mission, folder: Path) -> Result:
    report = json.loads((folder / "report.json").read_text())
    stored = json.loads((folder / "map.json").read_text())
    surface = obstacles(mission, folder / "world.ply", stored["dim"])
    coverage, missed = find_missed(mission, stored["cells"], surface)
    unsafe = sum(is_unsafe(mission, cell, surface) for cell in stored["cells"])
    touched = report["contacts"] + report["falls"]
    faults = [f"{unsafe} unsafe cells"] * bool(unsafe) + [f"{touched} contacts"] * bool(touched)
    if report["status"] != "complete":
        faults.append(f"{report['status']}: {report['reason']}")
    elif len(missed):
        faults.append(f"missed {len(missed)} places round {missed.mean(axis=0).round(1)}")
    elif "--return-home" in mission.flags and not report["at_home"]:
        faults.append("not at home")
    figures = {"coverage": round(coverage, 3), "seconds": report["seconds"]}
    return {"unsafe": unsafe, "contacts": touched, "faults": faults, **figures}


def fly(program: str, number: int, out: Path, keep: bool) -> Result:
    mission, folder = draw(number), out / str(number)
    folder.mkdir(parents=True, exist_ok=True)
    if mission.world:
        mission.world.save(folder / "world.obj")
    name = str(folder / "world.obj") if mission.world else "mine"
    command = [program, "explore", name, *mission.flags, "--time-limit=1200", "--save-world"]
    command += ["--threads=1", "-o", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    result: Result = {"unsafe": 0, "contacts": 0}
    if done.returncode:
        result["faults"] = [f"exit status {done.returncode}: {done.stderr.strip()[-200:]}"]
    else:
        result = audit(mission, folder)
    if not keep and not result["faults"]:
        shutil.rmtree(folder)
    what = f"{mission.kind}, {mission.robot}, {mission.sensor}" + ", realistic" * (number % 2)
    what += ", a team" * ("--message-loss=0.3" in mission.flags)
    return {"number": number, "what": what, "command": shlex.join(command), **result}


def summarise(results: list[Result], program: str) -> bool:
    failures = [result for result in results if result["faults"]]
    for result in sorted(failures, key=lambda result: result["number"]):
        print(f"\n{result['number']} ({result['what']}): {'; '.join(result['faults'])}")
        print(f"    {result['command']}")
        print(f"    python3 bench/campaign.py {shlex.quote(program)} --only {result['number']}")
    contacts, unsafe = (sum(bool(r[key]) for r in results) for key in ("contacts", "unsafe"))
    print(
        f"\n{len(results)} missions, {sum(r['number'] % 2 for r in results)} of them realistic: "
        f"{contacts} with a contact, {unsafe} with an unsafe cell, "
        f"{len(results) - len(failures)} truly complete and without a fault"
    )
    return contacts + unsafe == 0 and len(failures) <= len(results) / 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first", type=int, default=FIRST, help="the first mission's number")
    parser.add_argument("--only", type=int, nargs="+", help="fly these again, and keep their files")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("out/campaign"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    build = hashlib.sha256(Path(args.program).read_bytes()).hexdigest()[:12]
    record = args.out / f"results-{build}.jsonl"
    numbers = args.only or range(args.first, args.first + args.missions)
    lines = record.read_text().splitlines() if record.exists() and not args.only else []
    stored = {r["number"]: r for r in (json.loads(line) for line in lines if line.endswith("}"))}
    results = [stored[number] for number in numbers if number in stored]
    pool = ProcessPoolExecutor(args.jobs)
    flights = [
        pool.submit(fly, args.program, number, args.out, bool(args.only))
        for number in numbers
        if number not in stored
    ]
    try:
        for flight in as_completed(flights):
            results.append(result := flight.result())
            with record.open("a") as file:
                file.write("\n" + json.dumps(result))
            verdict = "; ".join(result["faults"]) or "ok"
            figures = f"{result.get('coverage')} in {result.get('seconds')} s"
            print(f"{result['number']} {result['what']}: {figures}, {verdict}", flush=True)
    except KeyboardInterrupt:
        print("stopped; the same command carries on from here")
    pool.shutdown(cancel_futures=True)
    sys.exit(not summarise(results, args.program) or len(results) < len(numbers))


if __name__ == "__main__":
    main()
