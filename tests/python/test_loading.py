"""Python reads maps with a parser of its own, which must agree with the command's."""

import copy
import json

import pytest

EXTRAS = {
    "next_id": 40,
    "notes": {"site": "störe </script>"},
    "labels": [{"name": "dock", "min": [4, 5], "max": [5, 6], "weight": 2.5}],
    "edges": [{"cells": [0, 1], "portal": [9.5, 0.5], "cost": 1 / 3}],
    "track": {"points": [[0.1, 1 / 3], [2, 0], [9, 9], [9, 8]], "gaps": [2], "blocked": [3]},
    "outcomes": [
        {"from": 0, "toward": 1, "result": "lost", "count": 1},
        {"from": 0, "toward": 1, "result": 1, "count": 9},
    ],
}


def test_everything_survives_a_round_trip(psc, ring_document, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    psc.Map.from_json(json.dumps(ring_document | EXTRAS)).save(first)
    loaded = psc.load(first)
    loaded.save(second)
    assert first.read_bytes() == second.read_bytes() == loaded.to_json().encode()
    saved = json.loads(first.read_text())
    saved["edges"] = saved["edges"][:1]
    for key, value in EXTRAS.items():
        assert saved[key] == value
    assert loaded.notes == EXTRAS["notes"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_windows_editors(psc, ring, tmp_path, encoding):
    path = tmp_path / "MAP.JSON"
    path.write_text(ring.to_json(), encoding=encoding, newline="\r\n")
    assert psc.load(path).to_json() == ring.to_json()


FAULTS = [
    (["format"], "geojson"),
    (["version"], 3),
    (["dim"], 3),
    (["radius"], -1),
    (["cells"], {}),
    (["cells", 0], 5),
    (["cells", 0, "id"], 1),
    (["cells", 0, "id"], 0.5),
    (["cells", 0, "id"], True),
    (["cells", 0, "b"], [1, 2]),
    (["cells", 0, "b", 0], -5),
    (["cells", 0, "b", 0], float("nan")),
    (["cells", 0, "A", 0], [0, 1]),
    (["cells", 0, "A", 0, 0], "1"),
    (["edges", 0, "cells"], [0, 7]),
    (["edges", 0, "cost"], -1),
    (["labels", 0, "name"], None),
    (["labels", 0, "weight"], 0),
    (["notes", "site"], 3),
    (["track"], []),
    (["track", "points", 1], [1, 2, 3]),
    (["track", "gaps", 0], 0),
    (["track", "gaps", 0], 3),
    (["track", "blocked", 0], 4),
    (["outcomes", 0, "probability"], 0.5),
    (["outcomes", 0, "result"], "found"),
]


GROUND_EXTRAS = {
    "body_points": [[0.25, 0, 0], [-0.1, 1 / 3, 0]],
    "labels": [{"name": "dock", "min": [1, 0, 2], "max": [2, 1, 2.5], "weight": 1}],
    "track": {"points": [[1, 1, 0], [2, 1, 1 / 30]]},
}
GROUND_FAULTS = [
    (["dim"], 3),
    (["height"], 0),
    (["height"], "tall"),
    (["ground"], 1),
    (["ground"], False),
    (["max_step"], None),
    (["max_slope"], 2),
    (["body_points"], {}),
    (["body_points"], [[0, 0, 0]] * 257),
    (["body_points", 0], [1, 0]),
    (["body_points", 0, 0], 51),
    (["cells", 0, "floor"], None),
    (["cells", 0, "floor"], [0, 0]),
    (["edges"], [{"cells": [0, 3]}]),
    (["labels", 0, "min"], [1, 0]),
    (["labels", 0, "min", 2], 3),
    (["track", "points", 0], [1, 1]),
]


@pytest.fixture
def both_refuse(psc, polyscout, tmp_path):
    def check(sound, keys, value):
        document = holder = copy.deepcopy(sound)
        for key in keys[:-1]:
            holder = holder[key]
        holder[keys[-1]] = value
        path = tmp_path / "broken.json"
        path.write_text(json.dumps(document))
        with pytest.raises(psc.FormatError, match="broken.json: "):
            psc.load(path)
        polyscout("plan", path, "--from", "1,0.5", "--to", "2,0.5", status=1)

    return check


@pytest.mark.parametrize(("keys", "value"), FAULTS, ids=str)
def test_both_readers_refuse(both_refuse, ring_document, keys, value):
    both_refuse(ring_document | EXTRAS, keys, value)


@pytest.mark.parametrize(("keys", "value"), GROUND_FAULTS, ids=lambda value: str(value)[:30])
def test_both_readers_refuse_a_ground_map(both_refuse, deck_document, keys, value):
    both_refuse(deck_document | GROUND_EXTRAS, keys, value)


def test_a_ground_map_survives_both_readers(psc, polyscout, deck_document, tmp_path):
    document, path = deck_document | GROUND_EXTRAS, tmp_path / "map.json"
    path.write_text(json.dumps(document))
    site = psc.load(path)
    saved = json.loads(site.to_json())
    for key in document.keys() - {"cells"}:
        assert saved[key] == document[key]
    assert [cell["floor"] for cell in saved["cells"]] == [c["floor"] for c in document["cells"]]
    site.add_label("gate", (3, 5, 3))
    site.add_label("lane", (1, 0), (2, 6))
    polyscout("label", path, "gate", "--at", "3,5,3")
    polyscout("label", path, "lane", "--box", "1,0,2,6")
    assert path.read_text() == site.to_json() == psc.load(path).to_json()


def test_only_version_2_has_a_body(psc, ring_document):
    points = {"body_points": [[1, 0, 0]]}
    bodies = [
        psc.Map.from_json(json.dumps(ring_document | points | {"version": version})).body
        for version in (1, 2)
    ]
    assert [body.points.tolist() for body in bodies] == [[], [[1, 0, 0]]]


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": "polyscout-m', "[" * 10**5, b"\xff\x00\xfe"], ids=len
)
def test_what_is_no_map(psc, text):
    with pytest.raises(psc.FormatError):
        psc.Map.from_json(text)


def test_file_errors_are_os_errors(psc, ring, tmp_path):
    with pytest.raises(FileNotFoundError):
        psc.load(tmp_path / "absent.json")
    with pytest.raises(OSError, match="absent"):
        ring.save(tmp_path / "absent" / "map.json")
