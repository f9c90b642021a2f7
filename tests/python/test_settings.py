"""Settings files mean to Python what they mean to the command."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parents[1] / "io"))
import room_scans as room  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:some scans have no point times")
ROBOT = """
radius: 0.2
margin: 0.02
min_range: 0.15
on-robot: yes
refit: true
sensor: auto
noise: [0.02, 0.001]
body-point: [[0.1, 0], [-0.1, 0]]
keep-out:
  - [3, 1, 2, 0]
evidence: run.evidence
max-unseen: 5
max-speed: 0.5
"""


@pytest.fixture
def log(tmp_path):
    return room.save(tmp_path / "room.log", room.carmen(np.arange(6) / 5))


@pytest.fixture
def settings(tmp_path):
    return room.save(tmp_path / "robot/robot.yaml", ROBOT)


def test_files_and_keywords_override_as_flags_do(psc, polyscout, log, settings, tmp_path):
    site = room.save(tmp_path / "site.yaml", "refit: off\nmargin: 0.04\nkeep_out: [0, 2, 1, 3]\n")
    own = {"radius": 0.25, "on_robot": False, "keep_out": [((-2, 0), (-1, 1))]}
    made = psc.map_recording(log, settings=[settings, site], **own)
    evidence = settings.with_name("run.evidence").read_bytes()
    flags = "--radius", 0.25, "--keep-out", "-2,0,-1,1", "-o", tmp_path / "map.json"
    off = room.save(tmp_path / "off.yaml", "on-robot: false\n")
    polyscout("map", log, "--settings", settings, "--settings", site, "--settings", off, *flags)
    assert made.cells and made.to_json() == (tmp_path / "map.json").read_text()
    assert evidence == settings.with_name("run.evidence").read_bytes()
    assert psc.check(made, log, settings=settings, on_robot=False).passed


def test_values_take_the_forms_of_the_keywords(psc, settings, tmp_path):
    read = psc.read_settings(settings)
    assert read["max_unseen"] == 0.05 and read["keep_out"] == [((2, 0), (3, 1))]
    assert "max_speed" not in read
    two = "topic: [a, b]\nsensor: [auto, vlp16]\nnoise: [[0.01], [0.02, 0.001]]\nfrom: [1, 2]\n"
    read = psc.read_settings(room.save(tmp_path / "two.yaml", two))
    assert read.pop("start") == (1, 2)
    first, second = psc.recording._sensors(read)
    assert (first.noise, first.max_range) == (0.01, 0)
    assert (second.noise, second.noise_growth, second.max_range) == (0.02, 0.001, 100)


def test_a_dict_is_not_taken_for_a_list_of_files(psc, log):
    with pytest.raises(TypeError, match="takes files"):
        psc.map_recording(log, settings={"radius": 0.2})


def test_every_key_of_every_command_is_known(psc, polyscout):
    def keys(*commands):
        helps = "".join(polyscout(command, "--help").stdout for command in commands)
        return set(re.findall(r"^  (?:-o, )?--([\w-]+)", helps, re.M)) - {"settings"}

    read = psc.settings._READERS.keys()
    assert read == keys("map", "check") - {"output", "json"}
    others = keys("cover", "explore", "info", "ros") - read
    assert set(psc.settings._OTHER_KEYS.split()) == others
    known = psc.MapOptions.__annotations__ | psc.CheckOptions.__annotations__
    unused = {key.replace("-", "_") for key in read} - known.keys()
    assert unused == {"from", "body_point", "keep_out", "refit", "quick", "evidence", "resume"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("raduis: 0.2", "line 1: unknown key 'raduis'; the nearest is 'radius'"),
        ("\nradius: wide", "line 2: radius takes a number, not 'wide'"),
        ("radius: 0,2", "radius takes a number"),
        ("radius: .nan", "radius takes a number"),
        ("poses:", "poses takes a value"),
        ("glass: maybe", "glass takes true or false"),
        ("threads: 1.5", "threads takes a whole number"),
        ("min-range: 1\nmin_range: 2", "line 2: 'min-range' was already set on line 1"),
        ("robot:\n  radius: 1", "'robot' cannot hold further settings"),
        ("- radius", "expected lines of 'key: value'"),
    ],
)
def test_both_refuse_a_mistake_in_the_same_words(psc, polyscout, log, tmp_path, text, cause):
    path = room.save(tmp_path / "wrong.yaml", text + "\n")
    with pytest.raises(psc.FormatError, match=f"wrong.yaml: .*{re.escape(cause)}"):
        psc.map_recording(log, settings=path)
    assert cause in polyscout("map", log, "--settings", path, status=1, cwd=tmp_path).stderr
