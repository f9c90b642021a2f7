"""colcon builds the node in a workspace, and without Nav2's, PX4's and Livox's messages."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_colcon_builds_the_node(start, client, prefix, tmp_path):
    cache = (prefix.parent / "CMakeCache.txt").read_text()
    options = [
        "-GNinja",
        "-DCMAKE_BUILD_TYPE=Debug",
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-D" + re.search(r"^PSC_NODE_LINK_OPTIONS.*", cache, re.M)[0],
        "-DBUILD_TESTING=OFF",
        "-DPSC_SIMULATOR=OFF",
        *(
            f"-DCMAKE_DISABLE_FIND_PACKAGE_{p}=ON"
            for p in ("nav2_msgs", "px4_msgs", "livox_ros_driver2")
        ),
    ]
    sourced = {"ROS_VERSION": "2", "AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    sourced["PATH"] = f"{sys.prefix}/bin:{os.environ['PATH']}"
    words = ["colcon", "build", "--paths", ROOT, "--cmake-args", *options]
    subprocess.run(words, cwd=tmp_path, env=os.environ | sourced, check=True)

    # As `ros2 run` and `ros2 interface` find them.
    find = """from ament_index_python import get_package_prefix as prefix
print(prefix("polyscout"), prefix("polyscout_msgs"))
import polyscout_msgs.msg"""
    script = f". install/setup.sh && {sys.executable} -c '{find}'"
    found = subprocess.check_output(["sh", "-c", script], cwd=tmp_path, text=True).split()
    assert found == [str(tmp_path / "install/polyscout")] * 2
    assert Path(found[0], "share/polyscout/launch/turtlebot.launch.py").exists()

    program = Path(found[0], "lib/polyscout/polyscout_node")
    assert "nav2_msgs" in start("--nav2", program=program).finish(1, how=None)
    assert "px4_msgs" in start("--px4", program=program).finish(1, how=None)
    start(program=program)
    client.stand_in_a_room()
    client.until(lambda: client.status("cells"), "cells")
