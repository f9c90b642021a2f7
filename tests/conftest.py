"""Fixtures for the tests that run the command."""

import json
import os
import subprocess
from functools import cached_property
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Program:
    def __init__(self, path):
        self.path = path

    @cached_property
    def is_sanitized(self):
        return b"__asan_init" in self.path.read_bytes()

    def __call__(self, *words, status=0, **options):
        """Runs the command and checks its exit status."""
        options.setdefault("timeout", 600)
        done = subprocess.run(
            [self.path, *map(str, words)], capture_output=True, text=True, check=False, **options
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, *words):
        return json.loads(self(*words, "--json").stdout)


@pytest.fixture(scope="session")
def build():
    """The build folder under test."""
    return Path(os.environ.get("POLYSCOUT_BUILD", ROOT / "build")).resolve()


@pytest.fixture(scope="session")
def polyscout(build):
    return Program(build / "polyscout")


@pytest.fixture(scope="session")
def shared():
    """Recordings, worlds and the judge, which are kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is not here")
    return folder
