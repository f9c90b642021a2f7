"""The track in a map's file, and the commands that follow it."""

import json

import numpy as np
import pytest


def box(number, low, high):
    return {"id": number, "A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [high, 4, -low, 0]}


def write(path, track, cells=((0, 0, 4), (1, 6, 10))):
    """Two rooms, unless other cells are given."""
    content = {"format": "polyscout-map", "version": 1, "dim": 2, "radius": 0.3}
    content["cells"] = [box(*cell) for cell in cells]
    path.write_text(json.dumps(content | ({} if track is None else {"track": track})))
    return path


LINE = [[x / 10, 1] for x in range(-20, 121)]


def test_the_track_survives_labelling_and_splitting_exactly(polyscout, tmp_path):
    points = np.random.default_rng(1).normal(size=(50, 2)).tolist()
    track = {"points": points, "gaps": [7], "blocked": [1, 20, 49]}
    path = write(tmp_path / "map.json", track)
    polyscout("label", path, "dock", "--at", "1,1", "--split")
    first = path.read_bytes()
    assert json.loads(first)["track"] == track
    assert json.loads(first)["version"] == 1
    polyscout("label", path, "dock", "--at", "1,1")
    assert path.read_bytes() == first
    summary = polyscout.json("info", path)["track"]
    assert (summary["points"], summary["blocked_legs"], summary["gaps"]) == (50, 3, 1)
    assert "m of open track" in polyscout("info", path).stdout


def test_a_map_without_a_track_does_not_mention_one(polyscout, tmp_path):
    path = write(tmp_path / "map.json", None)
    polyscout("label", path, "dock", "--at", "1,1")
    assert "track" not in path.read_text()
    assert "track" not in polyscout.json("info", path)
    route = polyscout.json("plan", path, "--from", "1,1", "--to", "2,2")
    assert "cells" in route and not [key for key in route if "track" in key]


BAD_TRACKS = [
    ([], '"points"'),
    ({"points": [[0, 0], [1, 2, 3]]}, "point 1"),
    ({"points": [[0, "1"]]}, "not a number"),
    ({"points": [[0, 0], [1, 0]], "blocked": [0]}, "no leg can lead"),
    ({"points": [[0, 0], [1, 0]], "gaps": [2]}, "no leg can lead"),
    ({"points": [[0, 0], [1, 0]], "gaps": [0.5]}, "whole number"),
    ({"points": [[0, 0], [1, 0]], "gaps": [1], "blocked": [1]}, "twice"),
    ({"points": [[0, 0], [1, 0]], "blocked": 1}, "must be a list"),
]


@pytest.mark.parametrize(("track", "cause"), BAD_TRACKS)
def test_a_bad_track_is_refused(polyscout, tmp_path, track, cause):
    message = polyscout("info", write(tmp_path / "bad.json", track), status=1).stderr
    assert "bad.json: track: " in message
    assert cause in message


def test_legs_along_the_track_are_marked(polyscout, tmp_path):
    trip = ["plan", write(tmp_path / "map.json", {"points": LINE}), "--from", "-2,1", "--to", "9,1"]
    route = polyscout.json(*trip, "--corridor")
    assert route["cells"] == [None, 0, None, 1]
    assert route["on_track"] == [True, False, True, False]
    assert [cell and cell["id"] for cell in route["corridor"]] == route["cells"]
    assert route["waypoints"] == [[-2, 1], [0, 1], [4, 1], [6, 1], [9, 1]]
    assert (route["length"], route["track_length"]) == pytest.approx((11, 4))
    text = polyscout(*trip, "--corridor").stdout
    assert text.startswith("11.000 m through 2 cells, 4.000 m of it along the track")
    assert text.count("then along the track") == 2
    assert "on the track" in polyscout(*trip, "--no-track", status=3).stderr


def test_a_map_of_only_a_track_is_followed_up_to_a_blocked_leg(polyscout, tmp_path):
    path = write(tmp_path / "map.json", {"points": LINE, "blocked": [71]}, cells=())
    assert polyscout.json("plan", path, "--from", "5,1", "--to", "0,1")["cells"] == [None]
    refusal = polyscout("plan", path, "--from", "0,1", "--to", "9,1", status=3)
    assert "the track is blocked at 5,1" in refusal.stderr


def test_mpc_and_policies_say_that_they_keep_to_the_cells(polyscout, tmp_path):
    path = write(tmp_path / "map.json", {"points": LINE})
    polyscout("label", path, "dock", "--at", "8,1")
    for words in (["mpc", path, "--to", "1,1"], ["mdp", path, "--goal", "dock"]):
        refusal = polyscout(*words, "--from", "-1,1", status=3)
        assert "on the track, which is not to be followed here" in refusal.stderr
    refusal = polyscout("mdp", path, "--goal", "dock", "--from", "1,1", status=3)
    assert "not connected" in refusal.stderr
    mission = polyscout.json("mission", path, "--from", "-1,1", "--visit", "dock")
    assert mission["track_length"] == pytest.approx(3)
