"""Parameters, services, the log, launch files and discovery, through real ROS 2."""

import importlib.util
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import Log, ParameterEvent
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.parameter_client import AsyncParameterClient


def parameters_of(client, node):
    parameters = AsyncParameterClient(client.node, node)
    client.until(parameters.services_are_ready, "the parameters' services")
    return parameters


def values_of(client, node, *names):
    reply = client.wait(parameters_of(client, node).get_parameters(list(names)))
    return [parameter_value_to_python(value) for value in reply.values]


def test_the_shared_client_passes(shared, build, prefix):
    def failures(program):
        words = [sys.executable, shared / "ros/client.py", program]
        lines = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
        assert len(lines) == 28, lines
        return [line for line in lines if line.startswith("FAIL")]

    assert failures(prefix / "lib/polyscout/polyscout_node") == []
    of_the_graph = ("FAIL is in the node list", "FAIL states type", "FAIL has parameter")
    assert [f for f in failures(f"{build}/polyscout ros") if not f.startswith(of_the_graph)] == []


def test_every_flag_is_a_parameter(start, client, polyscout, tmp_path):
    (tmp_path / "node.yaml").write_text(
        "/tb4/scout: {ros__parameters: {radius: 0.2, band: [0.1, 1.0], topic: [a, b]}}\n"
        "/other: {ros__parameters: {margin: 9.0}}\n"
    )
    events = client.listen(ParameterEvent, "/parameter_events")
    words = "--ros-args -r __ns:=/tb4 -r __node:=scout --params-file node.yaml -p range:=7 --"
    start(*words.split(), "--on-robot")
    node = "/tb4/scout"
    parameters = parameters_of(client, node)
    names = client.wait(parameters.list_parameters()).result.names
    lines = polyscout("ros", "--help").stdout.replace("-o, ", "").splitlines()
    flags = [line.split()[0][2:].replace("-", "_") for line in lines if line.startswith("  --")]
    assert names == flags and "use_sim_time" in names

    wanted = {"radius": 0.2, "band": [0.1, 1], "topic": ["a", "b"], "range": 7, "on_robot": True}
    wanted |= {"margin": None, "explore": False, "max_speed": 0.3, "drive": "differential"}
    assert values_of(client, node, *wanted) == list(wanted.values())
    radius, timeout = client.wait(parameters.describe_parameters(["radius", "timeout"])).descriptors
    assert radius.read_only and not timeout.read_only and "robot" in radius.description
    assert list(client.wait(parameters.get_parameter_types(["radius", "no"])).types) == [3, 0]

    changes = {"timeout": 2, "radius": 0.1, "tf_wait": -1.0, "no": 1, "output": "absent/map.json"}
    reply = parameters.set_parameters([Parameter(name, value=v) for name, v in changes.items()])
    results = client.wait(reply).results
    assert [result.successful for result in results] == [True, False, False, False, False]
    for result, cause in zip(results[1:], ["start", "negative", "'no'", "absent"], strict=True):
        assert cause in result.reason
    together = [Parameter("timeout", value=3.0), Parameter("tf_wait", value="long")]
    assert not client.wait(parameters.set_parameters_atomically(together)).result.successful
    assert values_of(client, node, "timeout", "tf_wait") == [2, 0.3]
    changed = client.until(lambda: [e for e in events if e.node == node], "the event")
    assert [p.name for event in changed for p in event.changed_parameters] == ["timeout"]


def test_services_log_and_diagnostics(start, client, tmp_path):
    log = client.listen(Log, "/rosout")
    health = client.listen(DiagnosticArray, "/diagnostics")
    node = start()
    for name in ("save", "load", "go_home"):
        assert not client.command(name).success
    room = client.stand_in_a_room()
    client.until(lambda: client.status("cells") and client.status("state") == "idle", "cells")
    client.until(
        lambda: any(m.name == "polyscout" and "mapping /scan" in m.msg for m in log), "log"
    )
    client.until(lambda: health and health[-1].status[0].level == b"\0", "good health")

    assert "output" in client.command("save").message
    files = [Parameter("output", value="map.json"), Parameter("evidence", value="seen")]
    parameters = parameters_of(client, "/polyscout")
    assert client.wait(parameters.set_parameters_atomically(files)).result.successful
    assert client.command("pause").success
    client.until(lambda: client.status("state") == "paused", "the pause")
    assert client.command("resume").success and client.command("go_home").success
    client.until(lambda: client.status("state") == "complete", "home")

    room.cancel()
    client.until(lambda: client.status("state") == "stale", "the scans to end")
    assert client.command("save").success
    cells = len(json.loads((tmp_path / "map.json").read_text())["cells"])
    assert client.command("reset").success
    client.until(lambda: client.status("cells") == 0, "an empty map")
    assert client.command("load").success
    client.until(lambda: client.status("cells") == cells > 0, "the saved map")
    assert (
        client.wait(parameters.set_parameters([Parameter("resume", value="absent")]))
        .results[0]
        .successful
    )
    assert "absent" in client.command("load").message and client.status("cells") == cells
    node.finish()


def test_the_messages_are_installed_for_python(start, client, prefix):
    listener = """
import rclpy
from polyscout_msgs.msg import CellMap
from rclpy.qos import DurabilityPolicy, QoSProfile
rclpy.init()
node, heard = rclpy.create_node("listener"), []
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(CellMap, "polyscout/cells", heard.append, latched)
while not heard:
    rclpy.spin_once(node)
print(heard[0].dim, heard[0].radius, min(row.b for cell in heard[0].cells for row in cell.rows))
"""
    start("--radius", 0.25)
    client.stand_in_a_room()
    paths = {
        "PYTHONPATH": str(next(prefix.glob("**/site-packages"))),
        "LD_LIBRARY_PATH": f"{prefix}/lib:{os.environ['LD_LIBRARY_PATH']}",
    }
    user = start("-c", listener, program=sys.executable, **paths)
    client.until(lambda: user.poll() is not None, "the listener")
    dim, radius, nearest = map(float, user.finish(how=None).split()[-3:])
    assert (dim, radius) == (2, 0.25) and nearest <= 1.75


def test_by_default_only_loopback_reaches_the_node(start, client):
    def addresses(*words):
        node = start(*words, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
        client.until(lambda: "nothing publishes" in node.log.read_text(), "it to be running")
        listing = subprocess.check_output(["ss", "--udp", "--tcp", "-Hanp"], text=True)
        node.finish()
        return [line.split()[4] for line in listing.splitlines() if f"pid={node.pid}," in line]

    confined = addresses()
    assert confined and all("%lo:" in a or a.startswith("127.0.0.1") for a in confined)
    assert not any(a.endswith(":7400") for a in confined), "that port is for multicast"
    assert "0.0.0.0:7400" in addresses("--network")


def assert_a_new_robot_gets_cells(start, **variables):
    """In a process of its own, since Fast DDS reads the network and the environment only once."""
    robot = f"""import sys; sys.path.append({str(Path(__file__).parent)!r})
from rcl_fixtures import Client
robot = Client()
robot.stand_in_a_room()
robot.until(lambda: robot.status("cells"), "cells")
robot.close()"""
    start("-c", robot, program=sys.executable, **variables).finish(how=None)


@pytest.mark.parametrize("transport", ["rcl", "dds"])
def test_it_is_found_on_a_machine_with_a_network(start, polyscout, transport):
    """Fast DDS then announces that address alone. The wire ends within this network namespace."""
    script = "link add name near type veth peer name far\naddress add 10.9.0.1/24 dev near\n"
    script += "link set near up\nlink set far up\n"
    subprocess.run(["ip", "-batch", "-"], input=script, text=True, check=True)
    try:
        while "state UP" not in subprocess.check_output(["ip", "link", "show", "near"], text=True):
            time.sleep(0.05)
        start() if transport == "rcl" else start("ros", program=polyscout.path)
        assert_a_new_robot_gets_cells(start)
    finally:
        subprocess.run(["ip", "link", "delete", "near"], check=True)


SERVER = """<dds xmlns="http://www.eprosima.com"><profiles>
<participant profile_name="server" is_default_profile="true"><rtps>
<prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix><builtin>
<discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
<metatrafficUnicastLocatorList><locator><udpv4><address>127.0.0.1</address><port>11811</port>
</udpv4></locator></metatrafficUnicastLocatorList></builtin></rtps></participant></profiles></dds>"""


def test_a_discovery_server_is_used_or_missed(start, client, tmp_path):
    server = {"ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}
    node = start(**server)
    client.until(lambda: "Discovery Server" in node.log.read_text(), "the complaint")
    (tmp_path / "server.xml").write_text(SERVER)
    serve = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('server'))"
    profile = {"FASTRTPS_DEFAULT_PROFILES_FILE": "server.xml"}
    start("-c", serve, program=sys.executable, **profile)
    assert_a_new_robot_gets_cells(start, **server)


LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
arguments = [word.split(":=") for word in sys.argv[2:]]
service = LaunchService(noninteractive=True)
included = IncludeLaunchDescription(sys.argv[1], launch_arguments=arguments)
service.include_launch_description(LaunchDescription([included]))
sys.exit(service.run())
"""


@pytest.fixture
def launch(start, prefix, tmp_path):
    """Other projects' packages are stand-ins that only say how they were started."""
    if not importlib.util.find_spec("launch_ros"):
        pytest.skip("there are no wheels of launch and launch_ros; put their source on PYTHONPATH")
    others = tmp_path / "others"
    echo = (
        "from launch import LaunchDescription, actions, substitutions\n"
        "def generate_launch_description():\n"
        "    words = [substitutions.LaunchConfiguration(n, default='') for n in NAMES]\n"
        "    return LaunchDescription([actions.LogInfo(msg=['started ', __file__, *words])])\n"
        "NAMES = 'use_sim_time', 'params_file'\n"
    )
    files = {
        "share/slam_toolbox/launch/online_async_launch.py": echo,
        "share/nav2_bringup/launch/navigation_launch.py": echo,
        "share/fast_lio/config/mid360.yaml": "{}",
        "lib/fast_lio/fastlio_mapping": '#!/bin/sh\necho started "$@"\n',
    }
    for package in ("slam_toolbox", "nav2_bringup", "fast_lio"):
        files[f"share/ament_index/resource_index/packages/{package}"] = ""
    for name, text in files.items():
        (others / name).parent.mkdir(parents=True, exist_ok=True)
        (others / name).write_text(text)
        (others / name).chmod(0o755)
    prefixes = os.pathsep.join(map(str, [prefix, others, sys.prefix]))

    def run(name, *arguments):
        file = prefix / "share/polyscout/launch" / name
        return start(
            "-c", LAUNCH, file, *arguments, program=sys.executable, AMENT_PREFIX_PATH=prefixes
        )

    return run


def test_the_turtlebot_launch_file(launch, client, tmp_path):
    process = launch("turtlebot.launch.py", "namespace:=tb4", "output:=room.json")
    client.stand_in_a_room("/tb4")
    client.until(lambda: "navigate_to_pose" in client.status("reason", "/tb4"), "it to want Nav2")
    assert values_of(client, "/tb4/polyscout", "radius", "nav2", "use_sim_time") == [
        0.17,
        True,
        False,
    ]
    said = process.finish()
    assert "online_async_launch.pyfalse" in said and "nav2_bringup/params/nav2_params.yaml" in said
    assert "unknown parameter" not in said and "finished cleanly" in said
    assert json.loads((tmp_path / "room.json").read_text())["cells"]


def test_the_drone_launch_file(launch, client):
    process = launch("mid360_px4.launch.py", "use_sim_time:=true")
    client.until(lambda: "/livox/lidar" in client.status("reason"), "it to want the lidar")
    assert values_of(client, "/polyscout", "px4", "paused", "use_sim_time") == [True] * 3
    said = process.finish()
    assert "fast_lio/config/mid360.yaml" in said and "unknown parameter" not in said
