"""Every column of a table is used, irrelevant or named, and every unit applied or refused."""

import json

import numpy as np
import pytest
from room_scans import START, pose_at, quaternion, rigid, rows, save
from scipy.spatial.transform import Rotation

POINTS = np.array([[1.5, 2, 3], [4, 5, 6.25], [-7, 8, 9]])
IDS = np.array([100, 101, 102])


def body(delimiter=" ", unit=1, before=(), after=()):
    return rows(np.column_stack([*before, POINTS / unit, *after]), delimiter)


# The text, and a part of its warning.
CLOUDS = {
    "label": ("# fields: x y z intensity\n" + body(after=[IDS]), ""),
    "two words": ("Point ID X Y Z\n" + body(before=[IDS]), ""),
    "spaced units": ("x [CM] y [cm] z (Cm) r g b\n" + body(unit=0.01, after=[IDS] * 3), ""),
    "bare units": ("id x cm y cm z cm\n" + body(unit=0.01, before=[IDS]), ""),
    "numbered title": ("2024 survey\n\nx;y;z\n" + body(";"), ""),
    "numbered title alone": ("3 scans of the hall\n" + body(), ""),
    "cyrillic": ("# x y z \u0437\u0430\u043b\n" + body(), ""),
    "feet": ("x (Feet),y (feet),z (FT)\n" + body(",", 0.3048), ""),
    "suffixes": (
        "z_dm;X/mm;Y in inches\n" + rows(POINTS[:, [2, 0, 1]] / [0.1, 1e-3, 0.0254], ";"),
        "",
    ),
    "units below": ("id,x,y,z\n,mm,mm,mm\n# checked\n" + body(",", 1e-3, [IDS]), ""),
    "units above": ("-\t[cm]\t[cm]\t[cm]\nid\tx\ty\tz\n\nHall 3\n" + body("\t", 0.01, [IDS]), ""),
    "units with blanks": ("id x y z\nmm mm mm\n" + body(unit=1e-3, before=[IDS]), ""),
    "units alone": ("cm cm cm\n" + body(unit=0.01), ""),
    "declared": ("# Units: Millimetres\n" + body(unit=1e-3), ""),
    "comments after": (
        "# id x y z\n# within 5 mm\n# made with some care\n" + body(before=[IDS]),
        "",
    ),
    "text": ("x,y,z,note\n" + body(",").replace("\n", ",wall; north|2 3\n"), ""),
    "unused": ("x,y,z,offset\n" + body(",", after=[IDS]), "not used: 'offset'"),
    "twice": ("x,y,z,X\n" + body(",", after=[IDS]), "not used: 'X'"),
    "short": ("x y z\n" + body(after=[IDS]), "3 of 4 columns"),
    "mentioned": ("Hall, all in feet\n" + body(), "mentions 'feet'"),
    "in": ("# lengths in inches\nx,y,z\n" + body(","), "mentions 'inches'"),
    "unknown": ("Hall height survey\n" + body(), "survey' names no known column"),
}


@pytest.mark.parametrize("name", CLOUDS)
def test_clouds(polyscout, tmp_path, name):
    text, warning = CLOUDS[name]
    done = polyscout("info", save(tmp_path / "a.csv", text))
    assert done.stdout == "cloud of 3 points from -7.000,2.000,3.000 to 4.000,8.000,9.000\n"
    assert warning in done.stderr and bool(warning) == bool(done.stderr)


REFUSED = {
    "'(furlong)' in column 1": "x (furlong),y (furlong),z (furlong)\n" + body(","),
    "'ell' in column 1": "x,y,z\nell,ell,ell\n" + body(","),
    "'[deg]' in column 1": "x [deg],y [deg],z [m]\n" + body(","),
    "two different units": "x [mm],y [mm],z [mm]\nm,m,m\n" + body(","),
    "give each its own": "x,y,z (mm)\n" + body(","),
    "6 words for 5 columns": "id x y z Return Number\n" + body(before=[IDS], after=[IDS]),
    "does not name": "x y depth\n" + body(),
    "'Total' sums up": "id,x,y,z\n" + body(",", before=[IDS]) + "Total,1,2,3\n",
    "thousands": "x;y;z\n1.234,5;2;3\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_decided_is_refused(polyscout, tmp_path, cause):
    assert cause in polyscout("info", save(tmp_path / "a.csv", REFUSED[cause]), status=1).stderr


def test_the_advice_for_an_unknown_unit_works(polyscout, tmp_path):
    path = save(tmp_path / "a.csv", "x (ell),y (ell),z (ell)\n" + body(",", 1.25))
    assert "--scale" in polyscout("info", path, status=1).stderr
    assert polyscout.json("info", path, "--scale", 1.25)["max"] == pytest.approx([4, 8, 9])


def test_an_index_without_a_header_is_reported_once_a_folder(polyscout, tmp_path):
    for i in range(3):
        save(tmp_path / f"in/{i}.xyz", body(before=[IDS]))
    poses = save(tmp_path / "p.csv", "x,y,yaw\n" + "0,0,0\n" * 3)
    said = polyscout("info", tmp_path / "in", "--poses", poses).stderr
    assert said.count("like an index") == 1


TIMES = np.array([0.5, 1.25])
POSES = [pose_at(t) for t in TIMES]
PLACES = np.array([pose[:3, 3] for pose in POSES])
TURNS = np.array([Rotation.from_matrix(pose[:3, :3]).as_euler("xyz") for pose in POSES])
XYZW = np.array([quaternion(pose) for pose in POSES])
WXYZ = np.roll(XYZW, 1, axis=1)
SECONDS, NANOSECONDS = START + TIMES // 1, TIMES % 1 * 1e9
MATRICES = np.array([pose[:3].ravel() for pose in POSES])


def table(header, *columns):
    return header + "\n" + rows(np.column_stack(columns), "," if "," in header else " ")


POSE_FILES = {
    "altitude": (table("x,y,alt,roll,pitch,yaw", PLACES, TURNS), ""),
    "greek": (table("x,y,z,phi,theta,psi", PLACES, TURNS), ""),
    "degrees": (table("X,Y,Z,Roll [DEG],Pitch (Degrees),Yaw°", PLACES, np.degrees(TURNS)), ""),
    "units": (
        table("x,y,z,roll,pitch,yaw\nmm,mm,mm,deg,deg,deg", 1e3 * PLACES, np.degrees(TURNS)),
        "",
    ),
    "q0": (table("# x y z q0 q1 q2 q3", PLACES, WXYZ), "q0 is read as"),
    "both turns": (table("x,y,z,qx,qy,qz,qw,roll,pitch,yaw,vx", PLACES, XYZW, TURNS, TIMES), ""),
    "unused": (table("x,y,z,qx,qy,qz,qw,lever", PLACES, XYZW, TIMES), "not used: 'lever'"),
    "named matrix": (
        table("id,r11,r12,r13,tx,r21,r22,r23,ty,r31,r32,r33,tz", [7, 7], MATRICES),
        "",
    ),
}
TIMED_FILES = {
    "in parts": table("sec,nanosec,x,y,z,qx,qy,qz,qw", SECONDS, NANOSECONDS, PLACES, XYZW),
    "twice": table(
        "stamp,sec,nsec,x,y,z,qx,qy,qz,qw", START + TIMES, SECONDS, NANOSECONDS, PLACES, XYZW
    ),
    "whole": table("time,nsec,x,y,z,qx,qy,qz,qw", START + TIMES, NANOSECONDS, PLACES, XYZW),
    "micro": table("t [µs],x,y,z,qx,qy,qz,qw", 1e6 * (START + TIMES), PLACES, XYZW),
    "rostopic": table(
        "%time,field.header.seq,field.header.stamp,"
        + ",".join(f"field.pose.position.{axis}" for axis in "xyz")
        + ","
        + ",".join(f"field.pose.orientation.{axis}" for axis in "xyzw"),
        [5, 6],
        [1, 2],
        1e9 * (START + TIMES),
        PLACES,
        XYZW,
    ),
}


@pytest.fixture
def read(polyscout, tmp_path):
    def run(text, *flags, names=("0", "1"), status=0):
        for name in names:
            save(tmp_path / f"in/{name}.xyz", body())
        words = "info", tmp_path / "in", "--scans", "--json", *flags
        return polyscout(*words, "--poses", save(tmp_path / "p.txt", text), status=status)

    return run


def assert_poses(done, poses=POSES):
    scans = json.loads(done.stdout)["each"]
    np.testing.assert_allclose([s["position"] for s in scans], [p[:3, 3] for p in poses], atol=1e-6)
    np.testing.assert_allclose(
        [s["rotation"] for s in scans], [p[:3, :3].ravel() for p in poses], atol=1e-6
    )


@pytest.mark.parametrize("name", POSE_FILES)
def test_poses(read, name):
    text, warning = POSE_FILES[name]
    assert_poses(done := read(text))
    assert warning in done.stderr and bool(warning) == bool(done.stderr)


@pytest.mark.parametrize("name", TIMED_FILES)
def test_times_of_poses(read, name):
    done = read(TIMED_FILES[name], names=[f"{START + t:.2f}" for t in [0.75, 1.25]])
    assert_poses(done, [pose_at(0.75), pose_at(1.25)])
    assert done.stderr == ""


def test_a_comment_that_puts_w_first_is_not_overruled(read):
    text = "# time, position, quaternion (w first)\n" + rows(np.c_[TIMES, PLACES, WXYZ])
    assert "--quaternion" in read(text, status=1).stderr
    assert_poses(read(text, "--quaternion", "wxyz"))


def test_planar_poses(read):
    poses = [rigid([1, 2, 0], [0, 0, 0.5]), rigid([3, 4, 0], [0, 0, 1])]
    assert_poses(read("x,y,theta\n1,2,0.5\n3,4,1\n"), poses)
    assert_poses(
        read(table("x,y,qz,qw", [1, 3], [2, 4], np.sin([0.25, 0.5]), np.cos([0.25, 0.5]))), poses
    )
    assert "compass" in read("x,y,heading\n1,2,0.5\n3,4,1\n").stderr


@pytest.mark.parametrize("turn", ["a b c d", "rx ry rz angle", "omega phi kappa quality"])
def test_a_turn_with_unknown_names_is_refused(read, turn):
    assert "must name" in read(table("# time x y z " + turn, TIMES, PLACES, WXYZ), status=1).stderr


@pytest.mark.parametrize("name", ["room_v1.2_00{}", "0.5m_{}", "robot123456789_{}", "v1.{}"])
def test_not_every_number_in_a_name_is_a_time(read, name):
    text = rows(np.c_[TIMES, PLACES, XYZW])
    assert_poses(read(text, names=[name.format(i) for i in (1, 2)]))


@pytest.mark.parametrize(
    "times", ["0,5\n1,25\n", "frame;time [ms]\n0;500\n1;1250\n", "0.5 a.png\n1.25 b.png"]
)
def test_files_of_times(read, tmp_path, times):
    text = rows([t, *pose_at(t)[:3].ravel()] for t in [0, 1, 2])
    assert_poses(read(text, "--times", save(tmp_path / "t.txt", times)))
