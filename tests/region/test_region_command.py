"""polyscout region, as a user runs it."""

import csv
import re
import subprocess

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

PLACE = ["--at", "-0.4,0.2,0", "--bounds", "-3,-4,-2,5,2,2"]


def save(path, points):
    fields = "".join(f"property double {axis}\n" for axis in "xyz")
    head = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{fields}"
    path.write_bytes(f"{head}end_header\n".encode() + np.array(points, "<f8").tobytes())
    return path


@pytest.fixture
def points():
    points = np.random.default_rng(1).uniform(-6, 6, (3000, 3))
    return points[np.linalg.norm(points[:, :2], axis=1) > 1.5]


@pytest.fixture
def cloud(tmp_path, points):
    return save(tmp_path / "cloud.ply", [*points, [np.nan, 0, 0]])


def excess(region, points):
    return (np.atleast_2d(points) @ np.transpose(region["A"]) - region["b"]).max(axis=1)


def test_json_describes_an_empty_region_round_the_seed(polyscout, cloud, points):
    region = polyscout.json("region", cloud, *PLACE, "--repeat", 3)
    assert excess(region, [-0.4, 0.2, 0]) < 0 < excess(region, points).min()
    assert np.linalg.norm(region["A"], axis=1) == pytest.approx(1)
    rows = np.c_[region["A"], np.negative(region["b"])]
    meeting = HalfspaceIntersection(rows, np.array(region["centroid"]))
    assert len(meeting.dual_vertices) == len(rows)
    assert region["volume"] == pytest.approx(ConvexHull(meeting.intersections).volume)
    assert region["ms"] > 0
    assert polyscout.json("region", cloud, *PLACE, "--instructions", "plain")["b"] == region["b"]
    assert polyscout.json("region", cloud, *PLACE, "--iterations", 1)["volume"] < region["volume"]
    assert f"{len(rows)} facets" in polyscout("region", cloud, *PLACE).stdout


def test_a_segment_and_a_radius_in_2d(polyscout, cloud, points):
    flags = ["--at", "-1,0", "--to", "0.5,1", "--bounds", "-9,-9,9,9", "--radius", 0.3]
    region = polyscout.json("region", cloud, *flags)
    assert excess(region, [[-1, 0], [0.5, 1]]).max() <= 0
    assert excess(region, points[:, :2]).min() > 0.3


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--radius", 1.7], 3, "in collision"),
        (["--radius", 2], 3, "leaves nothing"),
        (["--at", "9,0,0"], 3, "outside the bounds"),
        (["--at", "0"], 2, "--at X,Y,Z"),
        (["--at", "0,0"], 2, "X0,Y0,X1,Y1"),
        (["--to", "0,0"], 2, "--to"),
        (["--bounds", "1,1,1,-1,-1,-1"], 2, "low corner"),
        (["--radius", -1], 2, "negative"),
        (["--repeat", 0], 2, "--repeat"),
    ],
)
def test_refusals_say_why(polyscout, cloud, flags, status, words):
    done = polyscout("region", cloud, *PLACE, *flags, "--json", status=status)
    assert words in done.stderr
    assert not done.stdout


def test_a_missing_cloud_is_named(polyscout, tmp_path):
    assert "absent.pcd" in polyscout("region", tmp_path / "absent.pcd", *PLACE, status=1).stderr


def test_real_scans_give_more_volume_than_firi(polyscout, shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "judge")
    read_pcd = pytest.importorskip("returns").read_pcd
    ratios = []
    with (shared / "bench/regions.tsv").open() as table:
        for case in csv.DictReader(table, delimiter="\t"):
            cloud = shared / "data" / case["cloud"]
            region = polyscout.json(
                "region", cloud, "--at", case["seed"], "--bounds", case["bounds"]
            )
            assert excess(region, np.array(case["seed"].split(","), float)) <= 0
            assert excess(region, read_pcd(cloud)).min() > 0
            ratios.append(region["volume"] / float(case["firi_volume"]))
    assert min(ratios) >= 0.8
    assert np.exp(np.log(ratios).mean()) >= 1.05


def test_the_example_slices_its_second_region(build):
    lines = subprocess.check_output([build / "examples/paper"], text=True).splitlines()
    _, region, cell, edges = map(float, re.findall(r"(?<![\^\d.])\d[\d.]*", lines[1]))
    assert 0.6 * region < cell < 0.8 * region
    assert edges == 1
