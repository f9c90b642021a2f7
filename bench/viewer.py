"""The CPU time that headless Chromium, with no GPU, takes over a frame of a map of 10,000 cells.

Usage: python bench/viewer.py build/polyscout
"""

import contextlib
import ctypes
import itertools
import json
import math
import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

PR_SET_CHILD_SUBREAPER = 36
# Reading a pixel makes the canvas draw what it has been told to.
SCRIPT = """<script>
const flush = () => byId("canvas").getContext("2d").getImageData(0, 0, 1, 1), { camera } = app;
flush();
for (let i = 0; i < %d; i++) {
  app.model.dim === 3 ? camera.aim(camera.azimuth + 2, 48) : camera.pan(2, 1);
  app.%s();
  flush();
}
clearTimeout(app.resting);
byId("data").remove();
document.title = "timed";
</script>"""


def write_map(path: Path, sides: tuple[int, ...], slanted_rows: int) -> None:
    """Rough cells that lie 4 m apart on a grid."""
    dim, draw = len(sides), random.Random(1)
    axes = [[float(sign * (i == k)) for i in range(dim)] for k in range(dim) for sign in (1, -1)]
    cells = []
    for number, place in enumerate(itertools.product(*map(range, sides))):
        rows = axes + [[draw.gauss(0, 1) for _ in range(dim)] for _ in range(slanted_rows)]
        limits = [
            4 * sum(a * x for a, x in zip(row, place, strict=True))
            + math.hypot(*row) * draw.uniform(1.7, 2.6)
            for row in rows
        ]
        cells.append({"id": number, "A": rows, "b": limits})
    head = {"format": "polyscout-map", "version": 1, "dim": dim, "radius": 0.3}
    path.write_text(json.dumps(head | {"cells": cells}))


def spent() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(page: Path, frames: int, method: str) -> float:
    """Of all the browser's processes, to load the page and draw so many frames."""
    timed = page.with_name("timed.html")
    timed.write_text(page.read_text() + SCRIPT % (frames, method))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1400,900", "--dump-dom"]
    before = spent()
    command = ["chromium", *flags, f"--user-data-dir={page.parent / 'profile'}", timed.as_uri()]
    if b"<title>timed" not in subprocess.run(command, capture_output=True, check=True).stdout:
        sys.exit("the page did not draw")
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    return spent() - before


def main() -> None:
    # The browser's orphans become children of this process, so that their time is counted.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    print("| map | start and load, s | a frame while moving, ms | at rest |\n|---|---|---|---|")
    for sides, slanted_rows in [((100, 100), 4), ((50, 50, 4), 18)]:
        with tempfile.TemporaryDirectory() as folder:
            path, page = Path(folder, "map.json"), Path(folder, "map.html")
            write_map(path, sides, slanted_rows)
            subprocess.run([sys.argv[1], "view", path, "-o", page], capture_output=True, check=True)
            load = seconds(page, 0, "show")
            moving = 1000 * (seconds(page, 200, "showChanging") - load) / 200
            rest = 1000 * (seconds(page, 10, "show") - load) / 10
            print(f"| {len(sides)}D | {load:.1f} | {moving:.0f} | {rest:.0f} |")


if __name__ == "__main__":
    main()
