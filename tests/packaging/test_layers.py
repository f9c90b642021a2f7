"""Each layer of the source includes only those above it, and the programs only public headers."""

import json
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = [
    "base",
    "geometry",
    "region",
    "sensor",
    "evidence",
    "cell",
    "map",
    "cover",
    "paper",
    "mapper",
    "plan",
    "audit",
    "control",
    "explore",
    "io",
]
PROGRAMS = ["cli", "ros", "sim", "viewer", "examples"]
# The audit must not repeat the mapper's mistakes.
HIDDEN_FROM = {"audit": {"sensor", "evidence", "cell", "cover", "paper", "mapper"}}
# It is a list of constants that includes nothing.
OPEN_TO = {"sensor": {"evidence/assumptions.h"}}


def private_includes(folder):
    for source in sorted(folder.rglob("*.[ch]")):
        for header in re.findall(r'^#\s*include ["<](\S+)[">]', source.read_text(), re.M):
            if ".." in header or header.startswith("src/") or (ROOT / "src" / header).exists():
                yield source.relative_to(ROOT).as_posix(), header


def folders_of_src():
    return sorted(path.name for path in (ROOT / "src").iterdir() if path.is_dir())


def test_every_folder_has_its_place():
    assert set(folders_of_src()) <= set(LAYERS)


@pytest.mark.parametrize("layer", folders_of_src())
def test_a_layer_uses_only_those_above_it(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - HIDDEN_FROM.get(layer, set())
    found = list(private_includes(ROOT / "src" / layer))
    assert found
    opened = OPEN_TO.get(layer, set())
    assert [
        use for use in found if use[1].split("/")[0] not in allowed and use[1] not in opened
    ] == []


def test_a_layer_calls_only_those_above_it_through_public_headers_too(build):
    objects = build / "CMakeFiles/polyscout.dir/src"
    defined, used = {}, []
    for layer in LAYERS:
        # An object may have outlived its source.
        made = [
            objects / f"{c.relative_to(ROOT / 'src')}.o"
            for c in (ROOT / "src" / layer).rglob("*.c")
        ]
        listing = subprocess.check_output(["nm", *filter(Path.exists, made)], text=True)
        defined |= dict.fromkeys(re.findall(r" [TRDBi] (psc_\w+)", listing), layer)
        used += [(layer, name) for name in re.findall(r" U (psc_\w+)", listing)]
    assert len(used) > 100
    assert [use for use in used if LAYERS.index(defined[use[1]]) > LAYERS.index(use[0])] == []


def test_public_headers_include_no_private_one():
    assert list(private_includes(ROOT / "include")) == []


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_programs_include_only_public_headers(program):
    assert list((ROOT / program).glob("*.c"))
    assert list(private_includes(ROOT / program)) == []


def test_the_programs_are_compiled_without_the_private_folder(build):
    searched = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        folders = re.findall(r"(?:-I|-isystem )(\S+)", entry["command"])
        found = {(Path(entry["directory"]) / folder).resolve() for folder in folders}
        target = re.search(r"-o (\w+)/", entry["command"])
        searched.setdefault(target and target[1], set()).update(found)
    assert ROOT / "src" in searched["src"]
    assert [program for program in PROGRAMS if ROOT / "src" in searched[program]] == []


def test_the_assumptions_include_nothing():
    assert "#include" not in (ROOT / "src/evidence/assumptions.h").read_text()
