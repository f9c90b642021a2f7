"""No command writes over a file that it reads, under whatever name."""

import json
import math
import os
import shutil
from pathlib import Path

import pytest

DEPOT = Path(__file__).resolve().parents[2] / "examples/depot.json"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    shutil.copy(DEPOT, tmp_path / "map.json")
    (tmp_path / "soft").symlink_to("map.json")
    os.link(tmp_path / "map.json", tmp_path / "hard")
    (tmp_path / "scans").mkdir()
    ring = "".join(f"{3 * math.cos(i / 57.3)} {3 * math.sin(i / 57.3)} 0\n" for i in range(360))
    for name in ["scans/0.xyz", "elsewhere.xyz"]:
        (tmp_path / name).write_text(ring)
    (tmp_path / "scans/1.xyz").symlink_to("../elsewhere.xyz")
    (tmp_path / "poses.txt").write_text("1 0 0 0 0 1 0 0 0 0 1 0\n" * 2)
    (tmp_path / "run").mkdir()
    for name in ["path.csv", "office.pgm", "seen", "run/report.json", "run/world.ply"]:
        (tmp_path / name).write_text("precious")
    (tmp_path / "office.yaml").write_text("image: office.pgm\nresolution: 0.05\n")
    (tmp_path / "robot.yaml").write_text("output: poses.txt\n")
    return tmp_path


@pytest.mark.parametrize(
    "line",
    [
        "view map.json -o map.json",
        "view map.json -o soft",
        "view soft -o scans/../hard",
        "view map.json --trajectory path.csv -o path.csv",
        "view map.json --evidence seen -o seen",
        "plan map.json --from 1,1 --to 2,1 --trajectory map.json",
        "outcomes map.json path.csv -o path.csv",
        "cover seen -o seen",
        "correct seen --poses poses.txt -o poses.txt",
        "merge path.csv seen --evidence seen -o new.json",
        "map scans --poses poses.txt -o scans/0.xyz",
        "map scans --poses poses.txt -o elsewhere.xyz",
        "map scans --poses poses.txt -o new.json --evidence scans/1.xyz",
        "map scans --poses poses.txt --times path.csv -o path.csv",
        "map scans --poses poses.txt --resume seen -o seen",
        "map scans --poses poses.txt --settings robot.yaml",
        "map office.yaml --from 0,0 -o office.pgm",
        "drive map.json --waypoints run/report.json -o run",
        "explore run/world.ply --save-world -o run/",
    ],
)
def test_an_input_is_refused_as_an_output(polyscout, folder, line):
    before = contents(folder)
    assert "would overwrite" in polyscout(*line.split(), status=2, cwd=folder).stderr
    assert contents(folder) == before


def test_updates_in_place_and_earlier_results_may_be_written(polyscout, folder):
    mapping = "map scans --poses poses.txt -o scans/map.json --evidence scans/seen"
    for line in [
        "label map.json dock --at 1,1 -o soft",
        "label map.json seen --at 2,1 -o seen",
        "outcomes map.json --clear -o map.json",
        "view map.json --title path.csv -o path.csv",
        mapping,
        mapping,
        f"{mapping} --resume scans/seen",
        "view scans/map.json --evidence scans/seen -o map.html",
    ]:
        polyscout(*line.split(), cwd=folder)
    assert [label["name"] for label in json.loads((folder / "seen").read_text())["labels"]] == [
        "dock",
        "seen",
    ]
    assert json.loads((folder / "scans/map.json").read_text())["cells"]
