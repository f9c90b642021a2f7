"""Usage: make_wheel.py BUILD

Leaves in BUILD/wheel one wheel with the package, the command, every library that they need beyond
those of any Linux, and the licences of those libraries.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PARTS = "PSC_COMMAND", "PSC_SIMULATOR", "PSC_ROS"


def run(*words: str | Path) -> None:
    """Runs a module of this environment, whose patchelf auditwheel must find."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", *map(str, words)]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}make_wheel: {words[0]} failed")


def only(folder: Path, pattern: str = "*") -> Path:
    (found,) = folder.glob(pattern)
    return found


def package_of(library: Path) -> str:
    """The Debian package that it came from. auditwheel has put a hash into its name."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", library.name)
    return subprocess.check_output(["dpkg", "--search", f"*/{name}"], text=True).split(":")[0]


def add_licences(unpacked: Path) -> None:
    bundled = only(unpacked, "*.dist-info") / "licenses/bundled"
    bundled.mkdir()
    for library in only(unpacked, "*.libs").iterdir():
        shutil.copyfile(
            f"/usr/share/doc/{package_of(library)}/copyright", bundled / f"{library.name}.txt"
        )
    # Debian's copyright files refer to these in place of quoting them.
    texts = "".join(path.read_text(errors="replace") for path in bundled.iterdir())
    for common in Path("/usr/share/common-licenses").iterdir():
        if str(common) in texts:
            shutil.copyfile(common, bundled / common.name)


def main(build: Path) -> None:
    settings = [f"cmake.define.{part}=ON" for part in PARTS] + [f"build-dir={build}/wheel-build"]
    with tempfile.TemporaryDirectory() as name:
        plain, repaired, unpacked = (Path(name, step) for step in ("plain", "repaired", "unpacked"))
        given = [f"--config-settings={setting}" for setting in settings]
        run("pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", plain, *given, ROOT)
        run("auditwheel", "repair", "--wheel-dir", repaired, only(plain))
        run("wheel", "unpack", "--dest", unpacked, only(repaired))
        add_licences(only(unpacked))
        shutil.rmtree(build / "wheel", ignore_errors=True)
        (build / "wheel").mkdir(parents=True)
        run("wheel", "pack", "--dest-dir", build / "wheel", only(unpacked))
    print(only(build / "wheel"))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
