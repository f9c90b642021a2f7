"""What the built libraries export and need, and what the headers ask of a compiler."""

import re
import subprocess
from pathlib import Path

import pytest

INCLUDE = Path(__file__).resolve().parents[2] / "include"
HEADERS = sorted((INCLUDE / "polyscout").glob("*.h"))


def output(*words):
    return subprocess.run(words, check=True, text=True, stdout=subprocess.PIPE).stdout


def symbols(library, *options):
    names = output("nm", "--format=just-symbols", *options, library).split()
    return {name.split("@")[0] for name in names}


def exported(library):
    scope = "--dynamic" if library.suffix == ".so" else "--extern-only"
    return symbols(library, scope, "--defined-only")


@pytest.mark.parametrize(
    "name", ["libpolyscout.so", "libpolyscout.a", "libpolyscout_io.so", "src/io/libpolyscout_io.a"]
)
def test_only_prefixed_symbols_are_exported(build, name):
    names = exported(build / name)
    assert names
    assert {name for name in names if not name.startswith("psc_")} == set()


def test_every_declared_function_is_exported(build):
    text = "".join(header.read_text() for header in HEADERS)
    declared = set(re.findall(r"PSC_API [^;(]*?(psc_\w+)\(", text))
    assert "psc_mapper_add_scan" in declared
    both = exported(build / "libpolyscout.so") | exported(build / "libpolyscout_io.so")
    assert declared - both == set()


def test_the_core_needs_only_qhull_and_the_c_library(build):
    needed = re.findall(r"NEEDED.*\[lib(\w+)", output("readelf", "-d", build / "libpolyscout.so"))
    assert "c" in needed
    assert set(needed) <= {"c", "m", "pthread", "qhull_r"}


@pytest.mark.parametrize("name", ["libpolyscout.so", "libpolyscout_io.so"])
def test_the_libraries_never_print_or_exit(build, name):
    used = symbols(build / name, "--dynamic", "--undefined-only")
    assert "free" in used
    assert not used & {"printf", "puts", "perror", "exit", "_exit", "abort", "__assert_fail"}


@pytest.mark.parametrize("compiler", [("cc", "-xc", "-std=c11"), ("c++", "-xc++", "-std=c++11")])
def test_each_header_compiles_alone(build, compiler):
    strict = ["-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
    output(*compiler, *strict, f"-I{INCLUDE}", *HEADERS, build / "include/polyscout/polyscout.h")


def test_each_header_has_c_linkage():
    assert [header.name for header in HEADERS if 'extern "C"' not in header.read_text()] == []
