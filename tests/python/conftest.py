"""The package from the build tree, and small maps to ask things of."""

import importlib
import json
import sys

import numpy as np
import pytest


@pytest.fixture(scope="session")
def psc(build):
    sys.path.insert(0, str(build / "python"))
    return importlib.import_module("polyscout")


def box_cell(number, low, high):
    unit = np.eye(len(low))
    return {
        "id": number,
        "A": [*unit.tolist(), *(-unit).tolist()],
        "b": [*high, *(-x for x in low)],
    }


@pytest.fixture
def ring_document():
    """Four corridors round a block: south 0, east 1, north 2, west 3; and an island, 7."""
    boxes = {
        0: ([0, 0], [10, 1]),
        1: ([9, 0], [10, 6]),
        2: ([0, 5], [10, 6]),
        3: ([0, 0], [1, 6]),
        7: ([20, 0], [21, 1]),
    }
    cells = [box_cell(number, *corners) for number, corners in boxes.items()]
    return {"format": "polyscout-map", "version": 1, "dim": 2, "radius": 0.3, "cells": cells}


@pytest.fixture
def ring(psc, ring_document):
    return psc.Map.from_json(json.dumps(ring_document))


@pytest.fixture
def tower(psc, ring_document):
    """A shaft and a gallery, in 3D."""
    cells = [box_cell(0, [0, 0, 0], [1, 1, 5]), box_cell(1, [0, 0, 4], [6, 1, 5])]
    return psc.Map.from_json(json.dumps(ring_document | {"dim": 3, "cells": cells}))


@pytest.fixture
def deck_document():
    """A yard 0, a ramp 1 that rises 0.1 m a metre eastwards, a landing 2, and a deck 3 over all."""
    parts = [
        ([0, 0], [10, 6], [0, 0, 0]),
        ([9.8, 0], [30.2, 2], [0.1, 0, -1]),
        ([29.8, 0], [32, 6], [0, 0, 2]),
        ([0, 4], [32, 6], [0, 0, 2]),
    ]
    cells = [
        box_cell(i, low, high) | {"floor": plane} for i, (low, high, plane) in enumerate(parts)
    ]
    body = {"radius": 0.3, "height": 0.8, "ground": True, "max_step": 0.05, "max_slope": 0.2}
    return {"format": "polyscout-map", "version": 2, "dim": 2, **body, "cells": cells}


@pytest.fixture
def deck(psc, deck_document):
    return psc.Map.from_json(json.dumps(deck_document))
