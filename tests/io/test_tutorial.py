"""The tutorial's commands and the mapping example work as written."""

import json
import re
import subprocess
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"


def test_the_tutorial(polyscout, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", TUTORIAL.read_text(), re.S)
    commands = [line.split()[1:] for line in "".join(blocks).splitlines()]
    printed = {words[0]: polyscout(*words, cwd=tmp_path).stdout for words in commands}
    assert printed["check"].endswith("passed\n")
    assert polyscout.json("info", tmp_path / "map.json")["components"] == 1


def test_the_mapping_example(polyscout, build, tmp_path):
    printed = subprocess.check_output([build / "examples/mapping", tmp_path / "a.json"], text=True)
    length = float(printed.split()[-2])
    assert 8.7 < length < 10, "round a pillar of 1.5 m, at 0.25 m from it"
    assert json.loads((tmp_path / "a.json").read_text())["radius"] == 0.25
