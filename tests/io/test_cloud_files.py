"""Single files: every format, as people save them, and damaged."""

import gzip
import io

import numpy as np
import pytest
from room_scans import las, lidar, pcd, pgm, pinhole_rays, ply, png, pose_at, rows, save

POINTS = lidar(pose_at(1), 4, 10).astype(float)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def with_fourth(values):
    return np.c_[POINTS, values + np.zeros(len(POINTS))]


RECORDS = np.rec.fromarrays([np.arange(40, dtype="u2"), *POINTS.T[::-1]], names="ring,z,y,x")
BINARY = {
    "a.pcd": pcd(POINTS),
    "packed.pcd": pcd(POINTS, "binary_compressed"),
    "little.ply": ply(POINTS),
    "big.ply": ply(POINTS, "binary_big_endian"),
    "a.las": las(POINTS),
    "a.bin": with_fourth(0.5).astype("f4").tobytes(),
    "a.pcd.bin": np.c_[with_fourth(9), np.arange(40)].astype("f4").tobytes(),
    "a.npy": npy(with_fourth(1).astype(">f4")),
    "columns.npy": npy(np.asfortranarray(POINTS)),
    "organised.npy": npy(POINTS.reshape(4, 10, 3)),
    "records.npy": npy(RECORDS),
    "a.xyz.gz": gzip.compress(rows(POINTS).encode()),
}
TEXT = {
    "a.pcd": pcd(np.vstack([POINTS, [np.nan, 0, 0]]), "ascii").decode(),
    "a.ply": ply(POINTS, "ascii").decode(),
    "a.xyz": rows(with_fourth(7)),
    "a.pts": f"15\n{rows(POINTS[:15])}25\n{rows(POINTS[15:])}",
    "a.csv": "time,Z,Y,X\n" + rows(with_fourth(7)[:, ::-1], ","),
}
SAVED = {
    "german.csv": "Messung vom Montag\n\nx;y;z\n" + rows(POINTS, ";").replace(".", ",") + ";;\n",
    "quoted.csv": '"x","y","z"\n"'
    + rows(POINTS, '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "commas.xyz": rows(POINTS).replace(".", ","),
    "tabs.txt": "Scan of hall 3\n" + rows(POINTS, "\t").replace("\n", "\n\n"),
    "cloudcompare.asc": "//X Y Z\n40\n" + rows(POINTS),
    "units.csv": "sep=,\nname, x [mm], y [mm], z [mm]\n"
    + "".join("wall, " + rows([point * 1000], ", ") for point in POINTS),
}


def assert_cloud(polyscout, path, points=POINTS, *flags):
    info = polyscout.json("info", path, *flags)
    assert info["points"] == len(points)
    np.testing.assert_allclose(
        [info["min"], info["max"]], [points.min(0), points.max(0)], atol=2e-6
    )


@pytest.mark.parametrize("name", BINARY)
def test_binary_files_whole_and_truncated(polyscout, tmp_path, name):
    assert_cloud(polyscout, save(tmp_path / name.upper(), BINARY[name]))
    message = polyscout("info", save(tmp_path / name, BINARY[name][:-21]), status=1).stderr
    assert name in message and "truncated" in message


@pytest.mark.parametrize("name", TEXT)
def test_text_files_in_any_encoding_and_truncated(polyscout, tmp_path, name):
    for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]:
        for ending in ["\n", "\r\n", "\r"]:
            text = TEXT[name].replace("\n", ending)
            assert_cloud(polyscout, save(tmp_path / name, text.encode(encoding)))
    cut = TEXT[name][: TEXT[name].rindex("\n", 0, -1) + 3]
    assert "truncated" in polyscout("info", save(tmp_path / name, cut), status=1).stderr


@pytest.mark.parametrize("name", SAVED)
def test_tables_as_people_save_them(polyscout, tmp_path, name):
    assert_cloud(polyscout, save(tmp_path / name, SAVED[name]))


REFUSED = {
    "empty.pcd": ("", "it is empty"),
    "pointer.pcd": ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    "what.dat": ("1 2 3\n", "not one of"),
    "word.xyz": ("1 2 3\n4 five 6\n", "line 2: 'five' in column 2"),
    "first.xyz": ("1 two three\n4 5 6\n", "line 1: 'two'"),
    "excel.csv": ("x,y,z\n1,2,3\n#N/A,2,3\n", "line 3: '#N/A'"),
    "ragged.xyz": ("1 2 3\n4 5\n6 7 8\n", "line 2: 2 columns"),
    "thousands.csv": ("1.5;2;3\n1,234;2;3\n", "thousands"),
    "split.csv": ("x,y,z\n1,5,2,5,3,5\n", "decimal commas"),
    "polar.csv": ("range,azimuth,elevation\n1,2,3\n", "does not name"),
    "three.bin": (np.tile(POINTS, (4, 1)).astype("f4").tobytes(), "not float32 x y z reflectance"),
    "wide.npy": (npy(POINTS.T.copy()), "transpose"),
    "objects.npy": (npy(POINTS.astype(object)), "float32"),
    "more.pcd": (pcd(POINTS) + pcd(POINTS)[-24:], "more points than"),
    "more.ply": (ply(POINTS) + ply(POINTS)[-19:], "more points than"),
    "more_text.ply": (ply(POINTS, "ascii").replace(b"vertex 40", b"vertex 39"), "more points than"),
    "more_before_faces.ply": (
        ply(POINTS, "ascii")
        .replace(b"vertex 40", b"vertex 38")
        .replace(b"end_", b"element face 1\nproperty list uchar int a\nend_")
        + b"3 0 1 2\n",
        "line 52",
    ),
    "more.las": (las(POINTS) + las(POINTS)[-30:], "more points than"),
    "more.npy": (npy(POINTS) * 2, "more points than"),
    "checksum.npy.gz": (gzip.compress(npy(POINTS) + bytes(300_000))[:-8] + bytes(8), "corrupt"),
    "huge.pcd": (pcd(POINTS).replace(b"POINTS 40", b"POINTS 9999999999"), "limit"),
    "claims.pcd": (pcd(POINTS).replace(b"POINTS 40", b"POINTS 249999999"), "holds 40"),
    "huge.pgm": (b"P5 99999 99999 65535 ", "limit"),
    "long.xyz": (b"1" * 5_000_000, "longer than"),
    "a.laz": (las(POINTS)[:104] + b"\x86" + las(POINTS)[105:], "LAZ"),
    "grey.png": (png(np.zeros((4, 4), "u1")), "16-bit"),
    "depth.png": (png(np.zeros((4, 4), "u2")), "--intrinsics"),
    "deep.yaml": ("a: " + "[" * 100_000, "nested"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(polyscout, tmp_path, name):
    content, cause = REFUSED[name]
    done = polyscout("info", save(tmp_path / name, content), "--json", status=1)
    assert name in done.stderr and cause in done.stderr and done.stdout == ""


@pytest.mark.parametrize("write", [png, pgm, lambda image: pgm(image, plain=True)])
def test_depth_images(polyscout, tmp_path, write):
    depth = np.random.default_rng(1).integers(300, 20000, (24, 32)).astype("u2")
    depth[0, :2] = 0, 65535
    points = (pinhole_rays() * depth[..., None] / 5000).reshape(-1, 3)[2:]
    path = save(tmp_path / ("a.png" if write is png else "a.pgm"), write(depth))
    assert_cloud(polyscout, path, points, "--intrinsics", "30,30,16,12", "--depth-scale", 5000)
    done = polyscout("info", path, "--intrinsics", "525,525,320,240", status=1)
    assert "do not fit a 32 x 24 image" in done.stderr
    save(tmp_path / "camera-intrinsics.txt", "30 0 16\n0 30 12\n0 0 1\n")
    assert_cloud(polyscout, path, points * 5, "--depth-scale", 1000)


@pytest.mark.parametrize("start", [b"\x1f\x8b\x00\x3f", b"\x1f\x8b\x08\x3f"])
def test_bare_floats_may_begin_like_a_packed_file(polyscout, tmp_path, start):
    content = start + BINARY["a.bin"][4:]
    points = np.frombuffer(content, "<f4").reshape(-1, 4)[:, :3].astype(float)
    assert_cloud(polyscout, save(tmp_path / "a.bin", content), points)
    assert_cloud(polyscout, save(tmp_path / "a.bin", gzip.compress(content)), points)
