"""correct and merge, and what map does for them."""

import json
import signal
import subprocess

import numpy as np
import pytest
from room_scans import ROOM, carmen, ranges, rigid, rows, save, tum

TIMES = np.arange(14) * 0.2
TRUTH = [rigid([0.5 * t, 0.2 * t, 0], [0, 0, 2.2 * t]) for t in TIMES]
OFF = rigid([0.6, -0.4, 0], [0, 0, 0.1])


def log_of(true_poses, error):
    lines = []
    for time, truth in zip(TIMES, true_poses, strict=False):
        beams = " ".join(f"{r:.4f}" for r in ranges(truth, np.linspace(-np.pi / 2, np.pi / 2, 181)))
        said = error @ truth
        pose = f"{said[0, 3]} {said[1, 3]} {np.arctan2(said[1, 0], said[0, 0])}"
        lines.append(f"FLASER 181 {beams} {pose} {pose} {time} host {time}\n")
    return "".join(lines)


@pytest.fixture
def drifted(polyscout, tmp_path):
    log = save(tmp_path / "off.log", log_of(TRUTH, OFF))
    polyscout("map", log, "--evidence", tmp_path / "run", "-o", tmp_path / "before.json")
    return tmp_path / "run"


def passes_check(polyscout, path, *flags, log=None):
    log = log or save(path.with_name("true.log"), log_of(TRUTH, np.eye(4)))
    command = [polyscout.path, "check", path, log, *flags]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def matrices(poses):
    return rows([pose[:3].ravel() for pose in poses])


@pytest.mark.parametrize(
    "text",
    [matrices(TRUTH), tum(TIMES, TRUTH), tum(TIMES[::3], TRUTH[::3]), tum(TIMES + 500, TRUTH)],
    ids=["in order", "timed", "key frames", "another clock"],
)
def test_better_poses_put_the_map_right(polyscout, drifted, tmp_path, text):
    poses, after = save(tmp_path / "poses.txt", text), tmp_path / "after.json"
    summary = json.loads(
        polyscout("correct", drifted, "--poses", poses, "-o", after, "--json").stdout
    )
    assert 0.6 < summary["moved"] < 0.8
    assert passes_check(polyscout, after) and not passes_check(polyscout, tmp_path / "before.json")


def test_key_frames_may_have_their_times_in_another_file(polyscout, drifted, tmp_path):
    poses, after = save(tmp_path / "keys.txt", matrices(TRUTH[::3])), tmp_path / "after.json"
    times = save(tmp_path / "times.txt", rows([[time] for time in [*TIMES[::3], 9]]))
    polyscout("correct", drifted, "--poses", poses, "--times", times, "-o", after)
    assert passes_check(polyscout, after)
    few = save(tmp_path / "few.txt", "0\n1\n")
    run = polyscout("correct", drifted, "--poses", poses, "--times", few, "-o", after, status=1)
    assert "few.txt: 2 times for the 5 poses" in run.stderr


def test_labels_move_and_the_new_evidence_serves_check(polyscout, drifted, tmp_path):
    before, after, new = tmp_path / "before.json", tmp_path / "after.json", tmp_path / "new"
    labelled = json.loads(before.read_text())
    place = (OFF @ [1, 0.5, 0, 1])[:2].tolist()
    polyscout("label", before, "dock", "--at", ",".join(map(str, place)))
    assert json.loads(before.read_text()) != labelled
    poses = save(tmp_path / "poses.txt", matrices(TRUTH))
    polyscout(
        "correct", drifted, "--poses", poses, "--labels", before, "--evidence", new, "-o", after
    )
    assert json.loads(after.read_text())["labels"][0]["min"] == pytest.approx([1, 0.5], abs=1e-4)
    assert not passes_check(polyscout, after, log=tmp_path / "off.log")
    assert passes_check(polyscout, after, "--evidence", new, log=tmp_path / "off.log")


def test_what_does_not_suit_is_refused_by_name_and_overwrites_nothing(polyscout, drifted, tmp_path):
    output, new = save(tmp_path / "out.json", "earlier"), save(tmp_path / "new", "earlier")
    poses = save(tmp_path / "poses.txt", matrices(TRUTH))
    few = save(tmp_path / "few.txt", matrices(TRUTH[:9]))
    early = save(tmp_path / "early.txt", tum(TIMES[:4], TRUTH[:4]))
    damaged = save(tmp_path / "damaged", drifted.read_bytes()[:-100])
    coarse = tmp_path / "coarse"
    polyscout(
        "map", tmp_path / "off.log", "--voxel", 0.1, "--evidence", coarse, "-o", tmp_path / "c"
    )
    for words, causes in [
        (("correct", drifted, "--poses", few), ["few.txt", "9 poses for 14 scans"]),
        (("correct", drifted, "--poses", early), ["early.txt", "does not span"]),
        (("correct", damaged, "--poses", poses), ["damaged", "cut short"]),
        (("merge", drifted, damaged), ["damaged", "cut short"]),
        (("merge", drifted, coarse), ["coarse", "0.1 m"]),
        (("merge", drifted, drifted, "--pose", "0,0,0,0.5,0,0"), ["no roll or pitch"]),
    ]:
        error = polyscout(*words, "--evidence", new, "-o", output, status=1).stderr
        assert all(cause in error for cause in causes), error
        assert output.read_text() == new.read_text() == "earlier"
    polyscout("correct", drifted, "--poses", poses, "--evidence", drifted, "-o", output, status=2)
    polyscout(
        "merge", drifted, coarse, "--pose", "0,0,0", "--pose", "0,0,0", "-o", output, status=2
    )


def test_a_merge_takes_a_pose_and_doubts_a_wrong_one(polyscout, drifted, tmp_path):
    first, merged = tmp_path / "first", tmp_path / "merged.json"
    log = save(tmp_path / "half.log", log_of(TRUTH[:8], np.eye(4)))
    polyscout("map", log, "--evidence", first, "-o", tmp_path / "first.json")
    back = np.linalg.inv(OFF)
    run = polyscout(
        "merge",
        first,
        drifted,
        "--pose",
        f"{back[0, 3]},{back[1, 3]},0,0,0,-0.1",
        "-o",
        merged,
        "--json",
    )
    assert not run.stderr and not json.loads(run.stdout)["merged"][0]["doubtful"]
    assert passes_check(polyscout, merged)
    assert "likely wrong" in polyscout("merge", first, drifted, "-o", merged).stderr
    far = f"{10 * np.ptp(ROOM)},0,0"
    assert (
        "hardly overlaps" in polyscout("merge", first, drifted, "--pose", far, "-o", merged).stderr
    )


def test_a_limit_of_memory_that_is_never_reached_changes_nothing(polyscout, drifted, tmp_path):
    polyscout("map", tmp_path / "off.log", "--memory", 200, "-o", tmp_path / "limited.json")
    assert (tmp_path / "limited.json").read_text() == (tmp_path / "before.json").read_text()
    polyscout("map", tmp_path / "off.log", "--memory", 1, "-o", tmp_path / "no.json", status=2)


def test_ctrl_c_saves_what_resuming_needs(polyscout, tmp_path):
    log = save(tmp_path / "long.log", carmen(np.tile(np.arange(12) * 0.3, 40)))
    whole, resumed = tmp_path / "whole.json", tmp_path / "resumed.json"
    polyscout("map", log, "-o", whole)
    process = subprocess.Popen(
        [polyscout.path, "map", log, "-o", resumed],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not catches_sigint(process.pid) and process.poll() is None:
        continue
    process.send_signal(signal.SIGINT)
    error = process.communicate(timeout=60)[1]
    if process.returncode == 0:
        pytest.skip("the scans were mapped before the signal came")
    assert process.returncode == -signal.SIGINT and not resumed.exists()
    assert f"--resume {resumed}.evidence" in error
    polyscout("map", log, "--resume", f"{resumed}.evidence", "-o", resumed)
    assert resumed.read_text() == whole.read_text()


def catches_sigint(pid):
    with open(f"/proc/{pid}/status") as status:
        caught = next(line for line in status if line.startswith("SigCgt"))
    return int(caught.split()[1], 16) >> (signal.SIGINT - 1) & 1
