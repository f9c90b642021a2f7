"""Doors, a walker and glass in closed loop. bench/changing_worlds.py runs many more seeds."""

import json

import numpy as np

GOAL = ["explore", "hall", "--goal", "10,0,1.4", "--time-limit", 200]
NEAR_DOOR, FAR_DOOR = "5,-0.75,0,5,0.75,3", "5,2.75,0,5,4.25,3"


def trajectory(folder):
    return np.genfromtxt(folder / "trajectory.csv", delimiter=",", names=True)


def test_a_walker_is_missed_and_a_door_that_closes_is_gone_round(polyscout, tmp_path):
    words = [
        *GOAL,
        "--robot",
        "drone",
        "--range",
        8,
        "--walker",
        "7,4.6,0,7,-1.6,0",
        "-o",
        tmp_path,
    ]
    report = polyscout.json(*words, "--door", f"{NEAR_DOOR},2.5")
    assert report["status"] == "complete" and report["contacts"] == 0
    rows = trajectory(tmp_path)
    assert rows["y"][np.argmax(rows["x"] > 5)] > 2.75


def test_a_robot_that_does_not_look_is_caught_hitting_the_door(polyscout, tmp_path):
    cell = {"id": 0, "A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [8, 0.4, 0, 0.4]}
    head = {"format": "polyscout-map", "version": 1, "dim": 2, "radius": 0.3}
    (tmp_path / "map.json").write_text(json.dumps({**head, "cells": [cell], "edges": []}))
    words = ["drive", tmp_path / "map.json", "--world", "hall", "--to", "1,0", "--to", "7,0"]
    assert polyscout.json(*words, "-o", tmp_path)["contacts"] == 0
    assert polyscout.json(*words, "--door", f"{NEAR_DOOR},1", "-o", tmp_path)["contacts"] == 1


def test_with_both_doors_shut_the_robot_is_blocked(polyscout, tmp_path):
    doors = ["--door", f"{NEAR_DOOR},0", "--door", f"{FAR_DOOR},0"]
    report = json.loads(polyscout(*GOAL, *doors, "-o", tmp_path, "--json", status=3).stdout)
    assert report["status"] == "blocked" and report["contacts"] == 0


def test_glass_that_never_returns_needs_a_keep_out_box(polyscout, tmp_path):
    words = ["explore", "hall", "--pane", "1.5,-2,0,1.5,5,3", "--time-limit", 25, "-o", tmp_path]
    words += ["--goal", "3.5,0"]
    assert polyscout.json(*words)["contacts"] > 0
    polyscout(*words, "--keep-out", "1.5,-2,1.5,5", status=3)
    assert json.loads((tmp_path / "report.json").read_text())["contacts"] == 0
    for cell in json.loads((tmp_path / "map.json").read_text())["cells"]:
        assert abs(cell["centroid"][0] - 1.5) > 0.3
