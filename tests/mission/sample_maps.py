"""Maps for the tests of missions and exports, written as a user's own script would write them."""

import itertools
import json
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"
AWKWARD_NAMES = [
    "say \"stop\" & 'go'",
    "</script><script>window.hacked=1</script>",
    "Küche 厨房 🚧",
    "back\\slash \\N \\",
    "&amp; ]]> <!-- #: {a}",
    "end_header",
    '"""; import os #',
    "line\u2028break %s %n",
    "init",
    "max",
    "7",
    "a b",
    "a_b",
]


def document(dim, cells, **more):
    return {"format": "polyscout-map", "version": 1, "dim": dim, "radius": 0.3} | {
        "cells": cells,
        **more,
    }


def lattice(dim, side, seed, offset=0.0, first_id=0):
    """Irregular cells on a grid of 4 m, with gaps in their ids. Returns them with their middles."""
    random = np.random.default_rng(seed)
    cells, middles = [], []
    for index, spot in enumerate(itertools.product(*[range(side)] * 2, *[range(2)] * (dim - 2))):
        middle = 4.0 * np.array(spot) + offset
        slants = random.normal(size=(6, dim))
        slants /= np.linalg.norm(slants, axis=1, keepdims=True)
        normals = np.vstack([np.eye(dim), -np.eye(dim), slants])
        normals[0, 1] = 1e-9  # an exponent without a point, which some readers take for text
        reach = np.concatenate([random.uniform(1.9, 2.6, 2 * dim), random.uniform(2.3, 2.9, 6)])
        b = normals @ middle + reach
        cells.append({"id": first_id + 3 * index, "A": normals.tolist(), "b": b.tolist()})
        middles.append(middle)
    return cells, middles


def label(name, middle, half=0.0, weight=1):
    corners = {"min": (middle - half).tolist(), "max": (middle + half).tolist()}
    return {"name": name, **corners, "weight": weight}


def saved(polyscout, path, content):
    """Writes the map, has the command fill in what follows from its rows, and returns that."""
    path.write_text(json.dumps(content), encoding="utf-8")
    polyscout("label", path, "spare", "--at", "0,0,0")
    polyscout("label", path, "spare", "--remove")
    return json.loads(path.read_text(encoding="utf-8"))


def awkward_map(polyscout, path, dim, offset=0.0, first_id=0):
    """Name i lies in cell i alone."""
    cells, middles = lattice(dim, 4, 1, offset, first_id)
    labels = [label(name, middles[i], 0.5) for i, name in enumerate(AWKWARD_NAMES)]
    labels[0]["weight"] = 3
    return saved(polyscout, path, document(dim, cells, labels=labels))


ROVER = {"radius": 0.3, "height": 0.8, "ground": True, "max_step": 0.1, "max_slope": 0.35}
# By id: a floor, a ramp that rises from x = 10 to 20, a landing, and a deck over the floor.
STOREYS = {
    0: ((0, 0), (11, 6), [0, 0, 0]),
    2: ((9, 0), (20.2, 2), [0.2, 0, -2]),
    5: ((19.8, 0), (24, 6), [0, 0, 2]),
    7: ((2, 3), (24, 6), [0, 0, 2]),
}


def deck_map(path, east=0.0, **more):
    """Writes STOREYS, moved along x, with a place on the deck and another under it."""
    rows = [[1, 0], [0, 1], [-1, 0], [0, -1]]
    cells = [
        {"id": key, "A": rows, "b": [x1 + east, y1, -x0 - east, -y0], "floor": [a, b, c - a * east]}
        for key, ((x0, y0), (x1, y1), (a, b, c)) in STOREYS.items()
    ]
    labels = [
        label("under", np.array([east + 4, 5, 0])),
        label("over", np.array([east + 4, 5, 2])),
    ]
    path.write_text(json.dumps(document(2, cells, version=2, labels=labels, **ROVER) | more))
    return path


def neighbours(content):
    near = {cell["id"]: [] for cell in content["cells"]}
    for first, second in (edge["cells"] for edge in content["edges"]):
        near[first].append(second)
        near[second].append(first)
    return near


def slippery_map(polyscout, path, seed, danger, side=5):
    """Moves stick, slide to other cells and, for a share `danger` of them, lose the robot."""
    dim = 2 + seed % 2
    cells, middles = lattice(dim, side, seed)
    labels = [
        label("goal", middles[-1]),
        label("pit", middles[len(middles) // 2]),
        label("mud", middles[3], 3, weight=4),
    ]
    content = saved(polyscout, path, document(dim, cells, labels=labels))
    random = np.random.default_rng(seed)
    content["outcomes"] = []
    for cell, near in neighbours(content).items():
        for toward in near:
            counts = [(toward, 20), (cell, 6), (int(random.choice(near)), 4)]
            counts += [("lost", 2)] * (random.random() < danger)
            content["outcomes"] += [
                {"from": cell, "toward": toward, "result": result, "count": count}
                for result, most in counts
                if (count := int(random.integers(result == toward, most)))
            ]
    return saved(polyscout, path, content)
