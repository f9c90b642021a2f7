"""Reading and writing map files."""

import gzip
import json
import resource
import signal
from pathlib import Path

import pytest
from mission.sample_maps import awkward_map, document

# Written by the first release. Every later one must read it; never regenerate it.
VERSION_1 = Path(__file__).with_name("version_1.json")
TEXT = VERSION_1.read_text(encoding="utf-8")
SQUARE = {"id": 0, "A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [1, 1, 1, 1]}


def resaved(polyscout, path):
    """Loads and saves by way of a change that changes nothing."""
    words = ["label", path, "7", "--weight", "1", "-o", "-"]
    return polyscout(*words, encoding="utf-8").stdout


def test_version_1_still_reads_and_means_the_same(polyscout):
    assert resaved(polyscout, VERSION_1) == TEXT
    start = polyscout.json("mdp", VERSION_1, "--goal", "Küche", "--from", "0,0,0")["start"]
    assert (start["toward"], start["chance"]) == (18, 1)
    assert start["cost"] > 5.88  # the edge's, before the weight
    assert "0,6,lost,0.1\n" in polyscout("outcomes", VERSION_1).stdout


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_round_trip_keeps_every_byte(polyscout, tmp_path, dim, offset):
    path = tmp_path / "map.json"
    awkward_map(polyscout, path, dim, offset, first_id=2**52)
    assert resaved(polyscout, path) == path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        TEXT.replace("\n", "\r\n").encode(),
        json.dumps(json.loads(TEXT) | {"mine": [{}]}, indent="\t", sort_keys=True).encode(),
        gzip.compress(TEXT.encode()),
    ],
    ids=["bom", "utf-16", "utf-16-be", "utf-32", "crlf", "reformatted", "gzip"],
)
def test_files_as_people_save_them(polyscout, tmp_path, content):
    (tmp_path / "MAP.JSON").write_bytes(content)
    assert resaved(polyscout, tmp_path / "MAP.JSON") == TEXT


def changed(**keys):
    return json.dumps(document(2, [SQUARE]) | keys).encode()


FAULTS = {
    "it is empty": b" \n",
    "not a map": b"[1, 2]",
    "line 2, column": b'{"format": "polyscout-map",\n "version" 1, "dim": 2}',
    "not UTF-8": TEXT.encode("latin-1"),
    "duplicate object key": changed()[:-1] + b', "dim": 3}',
    "version 3, from a newer polyscout": changed(version=3, cells="anything"),
    "must be 2 or 3": changed(dim=4),
    "needs 3 coordinates": changed(dim=3),
    "cannot be -1": changed(radius=-1),
    "nested deeper than": b"[" * 100000,
    "more values than": b"[" + b"," * 25000001,
    "two cells have the id 0": changed(cells=[SQUARE, SQUARE]),
    "no whole number": changed(cells=[SQUARE | {"id": 0.5}]),
    "not a number": changed(cells=[SQUARE | {"b": [1, 1, 1, "1"]}]),
    '4 rows and "b" has 3': changed(cells=[SQUARE | {"b": [1, 1, 1]}]),
    "the limit is 10000": changed(cells=[{"id": 0, "A": [[1, 0]] * 10001, "b": [1] * 10001}]),
    "no interior": changed(cells=[SQUARE | {"b": [1, 1, -2, 1]}]),
    "unbounded": changed(cells=[{"id": 0, "A": [[1, 0]], "b": [1]}]),
    "do not overlap": changed(
        cells=[SQUARE, SQUARE | {"id": 1, "b": [5, 1, -3, 1]}], edges=[{"cells": [0, 1]}]
    ),
    "labels[0]": changed(labels=[{"name": "a", "min": [1, 1], "max": [0, 0]}]),
    "no cell 9": changed(outcomes=[{"from": 0, "toward": 9, "result": 0, "count": 1}]),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named_with_the_file(polyscout, tmp_path, message):
    (tmp_path / "bad.json").write_bytes(FAULTS[message])
    said = polyscout("label", tmp_path / "bad.json", status=1).stderr
    assert "bad.json" in said and message in said


def test_a_cut_anywhere_is_reported(polyscout, tmp_path):
    whole = TEXT.encode()
    cuts = [*range(1, len(whole) - 1, 197), whole.index("ü".encode()) + 1, len(whole) - 2]
    for content in [*(whole[:cut] for cut in cuts), gzip.compress(whole)[:-20]]:
        (tmp_path / "cut.json").write_bytes(content)
        assert "truncated" in polyscout("label", tmp_path / "cut.json", status=1).stderr


def test_a_failed_write_leaves_the_old_map(polyscout, tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    path = tmp_path / "map.json"
    path.write_text(TEXT, encoding="utf-8")
    said = polyscout("label", path, "x", "--at", "0,0,0", status=1, preexec_fn=limit_file_size)
    assert "map.json: cannot write" in said.stderr
    assert path.read_text(encoding="utf-8") == TEXT
    assert list(tmp_path.iterdir()) == [path]


def test_saving_follows_a_link_and_keeps_the_mode(polyscout, tmp_path):
    path, link = tmp_path / "map.json", tmp_path / "latest.json"
    path.write_text(TEXT, encoding="utf-8")
    path.chmod(0o640)
    link.symlink_to("map.json")
    polyscout("label", link, "new", "--at", "0,0,0")
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert '"new"' in path.read_text(encoding="utf-8")
