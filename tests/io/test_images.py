"""Depth images in bags, and the images and thresholds of grids."""

import struct
from itertools import groupby

import numpy as np
import pytest
from bag_writing import Bag
from room_scans import pgm, pinhole_rays, save
from sweeping import probe

WALL = np.full((24, 32), 2, "f4")
PART = WALL[:6, :8].copy()


def camera(*images, topic="/camera/depth/image_raw"):
    bag = Bag()
    for time, pixels in enumerate(images):
        bag.tf(time, "odom", "optical", np.eye(4))
        bag.image(time, "optical", pixels, "32FC1" if pixels.dtype == "f4" else "16UC1", topic)
    return bag


def test_only_infinity_is_open_sky(build, tmp_path):
    pixels = WALL.copy()
    pixels[0, :4] = np.inf, np.nan, -np.inf, 0
    path = camera(pixels).save(tmp_path / "bag")
    (scan,), _ = probe(build, path, "--intrinsics", "30,30,16,12")
    assert np.isnan(scan.points[:4]).all()
    np.testing.assert_allclose(scan.lost[:, :3], pinhole_rays()[0, 1:4])


def test_a_region_of_interest_may_be_anywhere_and_may_move(build, tmp_path):
    bag, corners = camera(PART, PART), [(0, 0), (24, 15)]
    for time, (x, y) in enumerate(corners):
        bag.camera_info("optical", (24, 32), 30, [], roi=(x, y, 6, 8), time=time)
    scans, _ = probe(build, bag.save(tmp_path / "bag"))
    for scan, (x, y) in zip(scans, corners, strict=True):
        np.testing.assert_allclose(
            scan.points, 2 * pinhole_rays()[y : y + 6, x : x + 8].reshape(-1, 3)
        )


def test_the_advice_for_a_cropped_image_works(build, tmp_path):
    path = camera(PART).save(tmp_path / "bag")
    advice = probe(build, path, "--intrinsics", "30,30,16,12", status=1)[1].split()[-2:]
    (scan,), _ = probe(build, path, *advice)
    np.testing.assert_allclose(scan.points, 2 * pinhole_rays()[:6, :8].reshape(-1, 3))


@pytest.mark.parametrize(
    ("topic", "model", "k1"),
    [
        ("/depth_corrected/image_raw", "plumb_bob", -0.25),
        ("/direct/depth", "plumb_bob", 0.6),
        ("/depth/image_raw", "equidistant", 0.1),
        ("/depth/image_rect_raw", "plumb_bob", 0.3),
    ],
)
def test_distortion_is_undone_unless_the_image_is_rectified(build, tmp_path, topic, model, k1):
    bag = camera(WALL, topic=topic)
    bag.camera_info("optical", (24, 32), 30, [k1, 0, 0, 0], model=model)
    (scan,), _ = probe(build, bag.save(tmp_path / "bag"))
    radius = np.hypot(*(scan.points[:, :2] / 2).T)
    bent = np.arctan(radius) if model == "equidistant" else radius
    seen = bent * (1 + k1 * ("_rect_" not in topic) * bent**2)
    np.testing.assert_allclose(seen, np.hypot(*pinhole_rays().reshape(-1, 3)[:, :2].T), atol=1e-5)


@pytest.mark.parametrize("kind", ["image", "laser"])
def test_the_advice_for_millimetres_works(build, tmp_path, kind):
    bag = camera(1000 * WALL)
    bag.laser(0, "optical", [0, 1, 2], [2000] * 3, furthest=20000)
    flags = (
        "--intrinsics",
        "30,30,16,12",
        "--topic",
        "/scan" if kind == "laser" else "/camera/depth/image_raw",
    )
    path = bag.save(tmp_path / "bag")
    assert "--scale 0.001" in probe(build, path, *flags, status=1)[1]
    (scan,), _ = probe(build, path, *flags, "--scale", 0.001)
    assert scan.points[0, 2 * (kind == "image")] == pytest.approx(2)
    assert scan.range[1] == pytest.approx(20 * (kind == "laser"))


# Free, occupied and unknown in no symmetry, with rows that need padding.
SHADES = np.array([254, 0, 205], "u1")
KINDS = np.zeros((30, 41), int)
KINDS[:12, 25:], KINDS[20:, :7], KINDS[3, 1:6:2] = 1, 2, 1


def bmp(bits, compression=0, top_down=False):
    palette = np.repeat(SHADES, 4).tobytes() if bits <= 8 else b""
    lines = []
    for kinds in KINDS if top_down else KINDS[::-1]:
        if compression == 1:
            runs = b"".join(bytes([len(list(run)), kind]) for kind, run in groupby(kinds[5:]))
            lines.append(bytes([0, 5, *kinds[:5], 0]) + runs + b"\0\0")
            continue
        line = np.repeat(SHADES[kinds], max(bits // 8, 1)) if bits > 8 else kinds.astype("u1")
        if bits == 4:
            line = 16 * line[::2] + np.r_[line[1::2], 0].astype("u1")
        lines.append(line.tobytes() + bytes(-len(line) % 4))
    masks = struct.pack("<3I", 0xFF00, 0xFF0000, 0xFF000000) if compression == 3 else b""
    info = struct.pack("<IiiHHI20x", 40, 41, -30 if top_down else 30, 1, bits, compression)
    start = 54 + len(masks + palette)
    return b"BM" + struct.pack("<8xI", start) + info + masks + palette + b"".join(lines)


IMAGES = {
    "4 bits": bmp(4),
    "8 bits": bmp(8),
    "runs": bmp(8, 1),
    "24 bits": bmp(24),
    "from the top": bmp(32, top_down=True),
    "masks": bmp(32, 3),
    "ppm": b"P6 41 30 255\n" + np.repeat(SHADES[KINDS], 3).tobytes(),
}
YAML = "image: floor\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
YAML += "occupied_thresh: 0.65\nfree_thresh: 0.25\n"


def grid(folder, image=None, text=YAML):
    save(folder / "floor", image or pgm(SHADES[KINDS]))
    return save(folder / "floor.yaml", text)


@pytest.fixture(scope="module")
def plain_map(polyscout, tmp_path_factory):
    return polyscout(
        "map", grid(tmp_path_factory.mktemp("grid")), "--from", "1.5,1.5", "-o", "-"
    ).stdout


@pytest.mark.parametrize("name", IMAGES)
def test_any_image_gives_the_map_of_the_pgm(polyscout, tmp_path, plain_map, name):
    assert (
        polyscout("map", grid(tmp_path, IMAGES[name]), "--from", "1.5,1.5", "-o", "-").stdout
        == plain_map
    )
    assert "truncated" in polyscout("info", grid(tmp_path, IMAGES[name][:-30]), status=1).stderr


@pytest.mark.parametrize(
    ("old", "new"), [("0.65", "65"), ("0.25", "-1"), ("0.25", "0.7"), ("0.65", "nan")]
)
def test_thresholds_rise_from_0_to_1(polyscout, tmp_path, old, new):
    assert (
        "from 0 to 1"
        in polyscout("info", grid(tmp_path, text=YAML.replace(old, new)), status=1).stderr
    )


@pytest.mark.parametrize("yaw", ["-nan", ".nan"])
def test_a_yaw_that_is_no_number_is_0(polyscout, tmp_path, plain_map, yaw):
    path = grid(tmp_path, text=YAML.replace("0]", yaw + "]"))
    assert "yaw of its origin" in polyscout("info", path).stderr
    assert polyscout("map", path, "--from", "1.5,1.5", "-o", "-").stdout == plain_map


def test_negate_and_grey_that_comes_out_free(polyscout, tmp_path):
    path = grid(tmp_path, pgm(255 - SHADES[KINDS]), YAML.replace("negate: 0", "negate: Yes"))
    assert polyscout.json("info", path)["free"] == (KINDS == 0).sum()
    assert (
        "70 grey pixels free"
        in polyscout("info", grid(tmp_path, pgm(np.array([254, 0, 204], "u1")[KINDS]))).stderr
    )
