"""The man page and the shell completion agree with --help."""

import re
import subprocess

import pytest


@pytest.fixture(scope="module")
def options(polyscout):
    """The options of each command."""
    listing = polyscout("--help").stdout.split("Commands:")[1]
    return {
        command: re.findall(r"^  (?:-o, )?(--[\w-]+)", polyscout(command, "--help").stdout, re.M)
        for command in re.findall(r"^  ([\w-]+) ", listing, re.M)
    }


def test_the_man_page_has_every_option(polyscout, options):
    page = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n"],
        input=polyscout("manual").stdout,
        capture_output=True,
        text=True,
        check=True,
    )
    assert page.stderr == ""
    parts = re.split(r"^   ([\w-]+)$", page.stdout, flags=re.M)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert sections.keys() == options.keys()
    assert "--radius" in options["map"]
    for command, names in options.items():
        assert [name for name in names if name not in sections[command]] == []


def test_help_takes_a_command_and_a_slip_names_the_nearest(polyscout):
    for command in "map", "ros":
        assert polyscout("help", command).stdout == polyscout(command, "--help").stdout
    assert "'expolre'; the nearest is explore" in polyscout("expolre", status=2).stderr


@pytest.fixture(scope="module")
def complete(polyscout):
    script = polyscout("completion").stdout
    script += 'COMP_WORDS=(polyscout "$@"); COMP_CWORD=$#; _polyscout; echo "${COMPREPLY[@]}"'

    def run(*words):
        return subprocess.check_output(["bash", "-c", script, "bash", *words], text=True).split()

    return run


def test_commands_and_options_complete(complete, options):
    assert set(complete("")) == {*options, "--help", "--version"}
    for command, names in options.items():
        assert set(complete(command, "--")) == {*names, "--help"}


def test_choices_complete(complete):
    assert complete("map", "--method", "") == ["observed", "paper"]
    assert complete("map", "--method", "p") == ["paper"]


def test_file_names_are_left_to_the_shell(complete):
    assert complete("map", "") == []
    assert complete("map", "-o", "") == []
