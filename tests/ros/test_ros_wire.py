"""Names, types, delivery, and who can reach the node."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from cyclonedds.builtin import (
    BuiltinDataReader,
    BuiltinTopicDcpsPublication,
    BuiltinTopicDcpsSubscription,
)
from cyclonedds.core import Policy
from ros_client import LATCHED, LOOPBACK, SENSOR, Subscription, wait_for
from ros_robot import Robot, holds

RVIZ = Path(__file__).resolve().parents[2] / "ros/polyscout.rviz"
# The type, and whether it is reliable and transient local.
PUBLISHED = {
    "rt/polyscout/markers": ("visualization_msgs::msg::dds_::MarkerArray_", True, True),
    "rt/polyscout/map": ("std_msgs::msg::dds_::String_", True, True),
    "rt/polyscout/status": ("std_msgs::msg::dds_::String_", True, True),
    "rt/polyscout/path": ("nav_msgs::msg::dds_::Path_", True, False),
    "rt/polyscout/waypoint": ("geometry_msgs::msg::dds_::PoseStamped_", True, False),
    "rt/polyscout/cells": ("polyscout_msgs::msg::dds_::CellMap_", True, True),
    "rt/polyscout/changes": ("polyscout_msgs::msg::dds_::MapChanges_", True, True),
    "rt/polyscout/corridor": ("polyscout_msgs::msg::dds_::Corridor_", True, False),
    "rt/polyscout/grid": ("nav_msgs::msg::dds_::OccupancyGrid_", True, True),
    "rt/diagnostics": ("diagnostic_msgs::msg::dds_::DiagnosticArray_", True, False),
}
SUBSCRIBED = {
    "rt/scan": ("sensor_msgs::msg::dds_::LaserScan_", False, False),
    "rt/tf": ("tf2_msgs::msg::dds_::TFMessage_", False, False),
    "rt/tf_static": ("tf2_msgs::msg::dds_::TFMessage_", True, True),
    "rt/goal_pose": ("geometry_msgs::msg::dds_::PoseStamped_", True, False),
    "rt/polyscout/command": ("std_msgs::msg::dds_::String_", True, False),
}


def endpoints(client, builtin):
    """Those of other participants."""
    return {
        found.topic_name: (
            found.type_name,
            found.qos[Policy.Reliability] != Policy.Reliability.BestEffort,
            found.qos[Policy.Durability] == Policy.Durability.TransientLocal,
        )
        for found in Subscription(BuiltinDataReader(client.participant, builtin)).all()
        if found.participant_key != client.participant.guid
    }


def test_topics_follow_ros_conventions(launch, client, status):
    robot = Robot(client)
    launch("ros", "--fixed-frame", "odom")
    robot.run_until(lambda: status["scans"], "a scan")
    # Equality also shows that there is no ros_discovery_info, and no cmd_vel or fleet unasked.
    assert endpoints(client, BuiltinTopicDcpsPublication) == PUBLISHED
    assert endpoints(client, BuiltinTopicDcpsSubscription) == SUBSCRIBED


def test_rviz_is_set_to_the_nodes_topics():
    manager = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]
    topics = [item["Topic"] for item in manager["Displays"] + manager["Tools"] if "Topic" in item]
    ours = [topic for topic in topics if topic["Value"] != "/points"]
    assert len(ours) == 5
    for topic in ours:
        delivery = (
            topic["Reliability Policy"] == "Reliable",
            topic["Durability Policy"] == "Transient Local",
        )
        assert (PUBLISHED | SUBSCRIBED)["rt" + topic["Value"]][1:] == delivery


def sockets(process):
    """The local address of each."""
    listing = subprocess.check_output(["ss", "--udp", "--tcp", "-Hanp"], text=True)
    return [line.split()[4] for line in listing.splitlines() if f"pid={process.pid}," in line]


def test_by_default_only_loopback_reaches_the_node(launch, status, domain):
    node = launch("ros")
    assert status["state"] == "waiting"
    addresses = sockets(node)
    assert [a for a in addresses if not re.match(r"127\.0\.0\.1|.*%lo:", a)] == []
    ports = {int(address.split(":")[-1]) - 7400 - 250 * domain for address in addresses}
    assert not ports & {0, 1}, "these two are for multicast"
    assert any(10 <= port < 250 for port in ports), "ROS_DOMAIN_ID chooses the ports"


def test_cyclonedds_uri_replaces_the_configuration(launch, domain):
    own = LOOPBACK.replace("auto", "7")
    node = launch("ros", CYCLONEDDS_URI=own)
    port = f":{7410 + 250 * domain + 2 * 7}"
    wait_for(lambda: any(address.endswith(port) for address in sockets(node)), "the chosen port")


def test_a_namespace_keeps_robots_apart(launch, client):
    other, robot = Robot(client, space="/other"), Robot(client, space="/ours")
    topic = client.subscribe("/ours/polyscout/status", "std_msgs/msg/String", LATCHED)
    launch("ros", "--namespace", "ours", "--fixed-frame", "odom")
    robot.run_until(lambda: topic.latest() and json.loads(topic.latest().data)["scans"], "a scan")
    assert not other.scans.get_matched_subscriptions()
    assert not other.goals.get_matched_subscriptions()


def test_two_scan_topics_are_listed_and_one_can_be_chosen(launch, client, status):
    robot = Robot(client)
    rival = client.advertise("/rear", "sensor_msgs/msg/PointCloud2", SENSOR)
    undecided = launch("ros")
    robot.run_until(
        lambda: rival.write(robot.point_cloud()) or undecided.poll() is not None, "the refusal"
    )
    undecided.finish(how=None, status=1)
    assert "/scan" in undecided.messages and "/rear" in undecided.messages
    launch("ros", "--topic", "/scan", "--fixed-frame", "odom")
    robot.run_until(lambda: status["scans"], "a scan")
    assert not rival.get_matched_subscriptions()


def test_a_silent_topic_is_not_chosen_and_a_reliable_one_is_read_reliably(launch, client, status):
    robot = Robot(client)
    robot.scans = client.advertise("/front", "sensor_msgs/msg/LaserScan")
    silent = client.advertise("/cost_cloud", "sensor_msgs/msg/PointCloud2")
    node = launch("ros", "--fixed-frame", "odom", ROS_DISCOVERY_SERVER="127.0.0.1:1")
    robot.run_until(lambda: status["scans"], "a scan")
    wait_for(lambda: not silent.get_matched_subscriptions(), "the silent topic to be left")
    assert endpoints(client, BuiltinTopicDcpsSubscription)["rt/front"][1]
    node.finish()
    assert "mapping /front" in node.messages and "Discovery Server" in node.messages


PARAMETERS = """
/**:
  ros__parameters: {radius: 0.2, fixed_frame: odom, raduis: 1, qos_overrides: {depth: 1}}
ours:
  scout:
    ros__parameters: {radius: 0.4, range: 7, keep_out: ["1,-3,1.5,3", "-3,-3,-2.5,3"]}
/*/other:
  ros__parameters: {radius: 9}
"""


def test_ros_args_name_remap_and_set(launch, client, tmp_path):
    """The robot's tf is in its namespace, and another robot's, with the same frames, is not."""
    other, robot = Robot(client, space="/other"), Robot(client, space="/ours", tf="/ours/tf")
    other.position = other.position + 50
    robot.scans = client.advertise("/laser", "sensor_msgs/msg/LaserScan", SENSOR)
    maps = client.subscribe("/cells", "std_msgs/msg/String", LATCHED)
    health = client.subscribe("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    (tmp_path / "node.yaml").write_text(PARAMETERS)
    words = f"""ros --ros-args -r __node:=scout -r __ns:=/ours --params-file {tmp_path}/node.yaml
        -r scan:=/laser -r other:polyscout/map:=no -r polyscout/map:=/cells
        -p output:={tmp_path}/map.json -p range:=8 -- --range 9"""
    node = launch(*words.split())

    def mapped():
        other.tick()
        return maps.latest() and json.loads(maps.latest().data)["cells"]

    robot.run_until(mapped, "cells")
    robot.run_until(lambda: health.all() and health.latest().status[0].level == 0, "good health")
    entry = health.latest().status[0]
    assert (entry.name, entry.hardware_id) == ("scout: mapping", "/ours")
    assert int({pair.key: pair.value for pair in entry.values}["cells"]) > 0
    wait_for(lambda: health.latest().status[0].level == 2, "silence to count as an error")
    node.finish()
    saved = json.loads((tmp_path / "map.json").read_text())
    assert (saved["radius"], saved["notes"]["range"]) == (0.4, "9")
    assert holds(saved["cells"], [0, 0])
    assert not holds(saved["cells"], [1.2, 0]) and not holds(saved["cells"], [-2.7, 0])
    assert "'raduis'; the nearest is --radius" in node.messages


@pytest.mark.parametrize(
    ("words", "variables", "code", "cause"),
    [
        ([], {"ROS_DOMAIN_ID": "seven"}, 1, "ROS_DOMAIN_ID"),
        ([], {"ROS_DOMAIN_ID": "233"}, 1, "232"),
        (["--topic", "my scan"], {}, 1, "topic name"),
        (["-o", "absent/map.json"], {}, 1, "absent"),
        (["--timeout", "0"], {}, 2, "--timeout"),
        (["--stamped"], {}, 2, "--cmd-vel"),
        (["--radius", "-1"], {}, 2, "radius"),
        (["--px4", "--cmd-vel", "go"], {}, 2, "only one"),
        (["--fleet", "1"], {}, 2, "--fleet-pose"),
        (["--fleet", "256", "--fleet-pose", "0,0,0"], {}, 2, "255"),
        (["--nav2"], {}, 1, "polyscout_node"),
        (["--ros-args", "--radius", "1"], {}, 2, "put --"),
        (["--ros-args", "-r", "scan"], {}, 2, "NAME:=VALUE"),
        (["--ros-args", "-p", "radius:=wide"], {}, 2, "radius takes a number"),
        (["--ros-args", "-p", "radius:=[1, 2]"], {}, 2, "not a list"),
        (["--ros-args", "-p", "explore:=maybe"], {}, 2, "true or false"),
        (["--ros-args", "--params-file", "absent.yaml"], {}, 1, "absent.yaml"),
    ],
)
def test_mistakes_are_refused_at_once(
    polyscout, environment, tmp_path, words, variables, code, cause
):
    done = polyscout(
        "ros", *words, status=code, env=environment | variables, cwd=tmp_path, timeout=60
    )
    assert cause in done.stderr
