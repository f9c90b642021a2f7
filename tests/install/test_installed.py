"""Each way of installing, tried outside the checkout. `make test-install` runs these.

The .deb is really installed for the length of the tests, which takes root or sudo.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/io"))
import room_scans  # noqa: E402
from bag_writing import Bag  # noqa: E402

CONSUMER = Path(__file__).with_name("consumer")
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


def run(*words, **options):
    done = subprocess.run([*map(str, words)], text=True, stdout=subprocess.PIPE, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", os.environ.get("JOBS", "2"))


@pytest.fixture
def log():
    """A walk of 3 m along the middle of an 8 x 6 m room, in CARMEN's format."""
    lines = []
    for step, x in enumerate([-2, -1, 0, 1]):
        for heading in (0, math.pi):
            beams = [heading - math.pi / 2 + i * math.pi / 180 + 1e-9 for i in range(180)]
            ranges = [
                min((math.copysign(4, math.cos(a)) - x) / math.cos(a), 3 / abs(math.sin(a)))
                for a in beams
            ]
            pose = f"{x} 0 {heading}"
            lines.append(
                f"FLASER 180 {' '.join(map(str, ranges))} {pose} {pose} {step} robot {step}\n"
            )
    Path("room.log").write_text("".join(lines))
    return "room.log"


@pytest.fixture(scope="module")
def deb(build, polyscout):
    if subprocess.run(["dpkg", "--status", "polyscout"], capture_output=True).returncode == 0:
        pytest.fail("a polyscout package is installed already, and this test would remove it")
    (package,) = build.glob(f"polyscout_{polyscout('--version').stdout.split()[1]}_*.deb")
    run(*AS_ROOT, "dpkg", "--install", package)
    yield package
    run(*AS_ROOT, "dpkg", "--purge", "polyscout")


def test_the_deb_maps_the_intel_log(deb, shared):
    intel = shared / "data/carmen/intel-corrected.log"
    run("/usr/bin/polyscout", "map", intel, "--radius", 0.2, "-o", "intel.json")
    assert sum(cell["volume"] for cell in json.loads(Path("intel.json").read_text())["cells"]) > 260


def check_command(program, log):
    run(program, "map", log, "--radius", 0.2, "-o", "room.json")
    route = run(program, "plan", "room.json", "--from", "-2,0", "--to", "1,0", "--json")
    assert json.loads(route)["length"] == pytest.approx(3, abs=0.01)


def test_the_deb_has_the_command_and_its_manual(deb, log):
    check_command("/usr/bin/polyscout", log)
    listing = run("dpkg", "--contents", deb)
    for part in ["man1/polyscout.1", "completions/polyscout", "polyscout.rviz", "copyright"]:
        assert part in listing
    assert "libqhull" in run("dpkg", "--field", deb, "Depends")


def check_program(program, log, shared_library):
    assert float(run(program, log)) == pytest.approx(3, abs=0.01)
    assert ("libpolyscout" in run("readelf", "--dynamic", program)) == shared_library


def check_find_package(log, *options):
    shutil.copytree(CONSUMER, "consumer")
    run("cmake", "-S", "consumer", "-B", "built", "-G", "Ninja", *options)
    run("cmake", "--build", "built")
    check_program("built/with_shared", log, True)
    check_program("built/with_static", log, False)


def test_find_package(deb, log):
    check_find_package(log)


def test_find_package_in_a_prefix_that_was_moved(build, log):
    run("cmake", "--install", build, "--prefix", "first")
    moved = Path("first").rename("moved").resolve()
    check_find_package(log, f"-DCMAKE_PREFIX_PATH={moved}")
    assert str(moved) in run("ldd", "built/with_shared")


@pytest.mark.parametrize("compiler", [["cc"], ["c++", "-xc++"]], ids=["c", "c++"])
def test_pkg_config(deb, log, compiler):
    flags = run("pkg-config", "--cflags", "--libs", "polyscout-io").split()
    run(*compiler, CONSUMER / "route.c", *flags, "-o", "route")
    check_program("./route", log, True)


def test_pkg_config_for_static_libraries(deb, log):
    flags = run("pkg-config", "--static", "--cflags", "--libs", "polyscout-io").split()
    flags = [f"-l:lib{flag[2:]}.a" if flag.startswith("-lpolyscout") else flag for flag in flags]
    run("cc", CONSUMER / "route.c", *flags, "-o", "route")
    check_program("./route", log, False)


@pytest.mark.parametrize("source", [".", f"git+file://{ROOT}"], ids=["folder", "git"])
def test_pip_in_a_new_venv(source, tmp_path, log):
    run(sys.executable, "-m", "venv", "venv")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", source, cwd=ROOT)
    example = shutil.copy(ROOT / "examples/route.py", ".")
    assert run("venv/bin/python", example).split()[:2] == ["[[-3.", "-1.]"]

    check_command("venv/bin/polyscout", log)

    # The types reach a user's own checker.
    Path("typed.py").write_text(
        "import polyscout\nreveal_type(polyscout.load('m').plan([], []).length)"
    )
    checked = run(sys.executable, "-m", "mypy", "--python-executable=venv/bin/python", "typed.py")
    assert 'float"' in checked


def test_pip_builds_the_core_without_the_commands_libraries(log):
    run(sys.executable, "-m", "venv", "venv")
    run(
        "venv/bin/pip", "install", "--quiet", "--config-settings=cmake.define.PSC_COMMAND=OFF", ROOT
    )
    (library,) = Path("venv").glob("lib/*/site-packages/polyscout/*.so")
    needed = re.findall(r"NEEDED.*\[lib(\w+)", run("readelf", "--dynamic", library))
    assert set(needed) <= {"c", "m", "pthread", "qhull_r"}

    rest = """
mapper.snapshot().save("m.json"), mapper.save("state")
assert polyscout.load("m.json").cells and polyscout.Mapper.resume("state").tally.scans == 1
polyscout.map_recording("room.log")"""
    Path("core.py").write_text((ROOT / "examples/route.py").read_text() + rest)
    for words in ["venv/bin/python", "core.py"], ["venv/bin/polyscout", "--help"]:
        done = subprocess.run(words, text=True, capture_output=True)
        assert done.returncode == 1 and "was built without" in done.stderr


@pytest.fixture(scope="module")
def wheel(build, tmp_path_factory):
    """An environment with the wheel, and a way to run its programs with nothing else on PATH."""
    (file,) = build.glob("wheel/*-py3-none-manylinux*.whl")
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "venv", folder)
    bare = os.environ | {"PATH": str(folder / "bin"), "PYTHONPATH": ""}
    run("pip", "install", "--quiet", "--only-binary=:all:", file, env=bare)
    return folder, lambda *words: run(*words, env=bare)


def test_the_wheel_maps_a_bag_by_its_command_and_by_python(wheel):
    _, run_bare = wheel
    bag, angles = Bag("db3-file"), np.linspace(-np.pi, np.pi, 360, endpoint=False)
    for time in range(4):
        pose = room_scans.rigid((time / 2, 0, 0))
        bag.tf(time, "odom", "laser", pose)
        bag.laser(time, "laser", angles, room_scans.ranges(pose, angles))
    bag.save(Path("my_bag"))
    run_bare("polyscout", "map", "my_bag")
    route = run_bare("polyscout", "plan", "map.json", "--from", "-2,0", "--to", "3,0", "--json")
    assert json.loads(route)["length"] == pytest.approx(5)
    script = "import polyscout; print(polyscout.map_recording('my_bag').to_json(), end='')"
    assert run_bare("python", "-c", script) == Path("map.json").read_text()


def test_the_wheel_has_every_command_and_explores(wheel, polyscout):
    _, run_bare = wheel
    assert run_bare("polyscout", "--help") == polyscout("--help").stdout
    words = ["explore", "mine", "--robot", "drone", "--time-limit", "5", "-o", "out"]
    subprocess.run([wheel[0] / "bin/polyscout", *words], check=False)
    assert json.loads(Path("out/report.json").read_text())["status"] == "out_of_time"
    assert json.loads(Path("out/map.json").read_text())["cells"]
    assert run_bare("python", ROOT / "examples/simulate.py").startswith("complete, with 0 contacts")


def test_the_wheel_holds_its_libraries_and_their_licences(wheel):
    (site,) = wheel[0].glob("lib/*/site-packages")
    everywhere = {"c", "m", "z", "dl", "rt", "pthread", "atomic", "gcc_s", "stdc++"}
    for part in "libpolyscout_python.so", "libpolyscout_simulator.so", "bin/polyscout":
        found = re.findall(r"lib(\S+?)\.so\S* => (\S+)", run("ldd", site / "polyscout" / part))
        assert any("qhull" in name for name, _ in found)
        assert {name for name, path in found if str(site) not in path} <= everywhere
    licences = list(site.glob("polyscout-*.dist-info/licenses/bundled/lib*"))
    assert len(licences) == len(list(site.glob("polyscout.libs/*")))


def test_colcon_builds_the_core_without_the_optional_parts():
    run("git", "clone", "--quiet", ROOT, "src/polyscout")
    assert run("colcon", "list").split() == ["polyscout", "src/polyscout", "(ros.cmake)"]
    run("colcon", "build", "--cmake-args", "-GNinja", "-DPSC_COMMAND=OFF")
    prefix = Path("install/polyscout")
    assert {path.name for path in prefix.glob("lib*/libpolyscout*.a")} == {"libpolyscout.a"}
    umbrella = prefix / "include/polyscout/polyscout.h"
    run("cc", "-fsyntax-only", f"-I{prefix}/include", umbrella)
