"""The hand-written ctypes declarations agree with the headers."""

import ctypes
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADERS = "".join(path.read_text() for path in (ROOT / "include/polyscout").glob("*.h"))
PRIVATE = "viewer/viewer.h", "python/simulator.h"
HEADERS += "".join((ROOT / name).read_text() for name in PRIVATE)
SCALARS = {
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "bool": ctypes.c_bool,
    "size_t": ctypes.c_size_t,
    "uint64_t": ctypes.c_uint64,
    "psc_cell_id": ctypes.c_int64,
    "psc_status": ctypes.c_int,
    "psc_space": ctypes.c_int,
    "psc_quaternion_order": ctypes.c_int,
    "psc_left_reason": ctypes.c_int,
    "psc_listener": "pointer",
    "void": None,
}


def test_structs_have_the_compilers_layout(psc, build):
    checks = []
    for name, struct in vars(psc._structs).items():
        if name.startswith("psc_"):
            # Options start with their size, so C may have more fields at the end.
            relation = ">=" if struct._fields_[0][0] == "size" else "=="
            checks.append(f"sizeof({name}) {relation} {ctypes.sizeof(struct)}")
            for field, kind in struct._fields_:
                member = f"(({name} *)0)->{field}"
                checks.append(f"offsetof({name}, {field}) == {getattr(struct, field).offset}")
                checks.append(f"sizeof({member}) == {ctypes.sizeof(kind)}")
                checks.append(
                    f"_Generic({member}, double: 1, default: 0) == {int(kind is ctypes.c_double)}"
                )
    assert len(checks) > 200
    source = "".join(f"#include <{name}>\n" for name in ("polyscout/polyscout.h", *PRIVATE))
    source += "".join(f'_Static_assert({check}, "{check}");\n' for check in checks)
    folders = f"-I{ROOT}", f"-I{ROOT}/include", f"-I{build}/include"
    compiler = ["cc", "-fsyntax-only", *folders, "-xc", "-"]
    subprocess.run(compiler, input=source, text=True, check=True)


def kind_of(declaration):
    if "*" in declaration or "[" in declaration:
        return "pointer"
    name = declaration.split()[0]
    return SCALARS.get(name, name)


def bound_kind(kind):
    if isinstance(kind, type) and issubclass(kind, ctypes.Structure):
        return kind.__name__
    return kind if kind in SCALARS.values() else "pointer"


def test_prototypes_are_the_headers(psc):
    psc._native.load_simulator()
    for name, (result, letters) in psc._native.PROTOTYPES.items():
        declared, listed = re.search(rf"PSC_API ([^;(]*?)\b{name}\(([^)]*)\)", HEADERS).groups()
        parameters = [] if listed == "void" else listed.split(",")
        bound = getattr(psc._native.library, name).argtypes
        assert bound_kind(result) == kind_of(declared), name
        assert [*map(bound_kind, bound)] == [*map(kind_of, parameters)], name
        assert letters.endswith("E") == ("psc_error *error" in listed), name


def test_every_export_format_is_in_the_type(psc):
    listed = re.search(r'PSC_EXPORT_FORMATS "(.*)"', HEADERS)[1]
    assert psc.map.ExportFormat.__args__ == tuple(listed.split("|"))


def test_every_package_has_the_librarys_version(psc):
    assert f'\nversion = "{psc.__version__}"' in (ROOT / "pyproject.toml").read_text()
    assert f"<version>{psc.__version__}<" in (ROOT / "package.xml").read_text()


def test_an_intention_fits_its_buffer(psc):
    assert f"PSC_INTENTION_BYTES = {psc.exploring.INTENTION_BYTES}," in HEADERS
