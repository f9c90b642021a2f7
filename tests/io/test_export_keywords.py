"""Labels that are keywords of a model checker."""

import json
import re

import pytest
from room_scans import save

KEYWORDS = ["A", "F", "Pmax", "label", "formula", "system", "observable", "player", "exactlyOneOf"]


@pytest.mark.parametrize("form", ["prism", "storm"])
def test_a_keyword_gets_another_identifier(polyscout, tmp_path, form):
    cell = {"id": 0, "A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [1, 1, 1, 1]}
    names = [*KEYWORDS, "A_1", "B"]
    labels = [{"name": name, "min": [0, 0], "max": [1, 1]} for name in names]
    document = {"format": "polyscout-map", "version": 1, "dim": 2, "radius": 0.3, "cells": [cell]}
    path = save(tmp_path / "map.json", json.dumps(document | {"labels": labels}))
    text = polyscout("export", path, "--to", form, "-o", "-").stdout
    identifiers = {name: word for word, name in re.findall(r'// label (\w+) is "(\w+)"', text)}
    assert len(set(identifiers.values()) - set(KEYWORDS)) == len(names)
    assert identifiers["A_1"] == "A_1" and identifiers["B"] == "B"
