"""What Nav2, PX4, MAVROS, simulators and users' own controllers need of the node."""

import json
import time

import numpy as np
import pytest
from pytest import approx
from ros_client import LATCHED, SENSOR, header, message, wait_for, xyz
from ros_robot import MOUNT, Robot, await_readers, holds, transform, turn

NODE = ("ros", "--fixed-frame", "odom")
BOX = ("--keep-out", "0,-1,1,1")


def yaw_of(pose):
    return 2 * np.arctan2(pose.orientation.z, pose.orientation.w)


def rows_of(cell):
    return [[*row.a[:2], row.b] for row in cell.rows]


def test_the_path_is_dense_and_oriented_within_its_corridor(launch, client, status):
    robot = Robot(client)
    paths = client.subscribe("/polyscout/path", "nav_msgs/msg/Path")
    corridors = client.subscribe("/polyscout/corridor", "polyscout_msgs/msg/Corridor")
    launch(*NODE, *BOX)
    robot.run_until(lambda: status["cells"], "cells")
    robot.send_goal(3, 0, yaw=2.0)

    def is_whole():
        points = corridors.latest() and corridors.latest().waypoints
        poses = paths.latest() and paths.latest().poses
        return points and poses and points[-1].x == poses[-1].pose.position.x == approx(3)

    robot.run_until(is_whole, "a route to the goal")
    poses = [stamped.pose for stamped in paths.latest().poses]
    steps = np.diff([xyz(pose.position) for pose in poses], axis=0)
    assert 0.049 < np.linalg.norm(steps, axis=1).max() + 0.002 < 0.0521
    assert [yaw_of(pose) for pose in poses[:-1]] == approx(np.arctan2(steps[:, 1], steps[:, 0]))
    assert yaw_of(poses[-1]) == approx(2)

    corridor = corridors.latest()
    assert len(corridor.cells) == len(corridor.waypoints) - 1 >= 2
    for leg, cell in enumerate(corridor.cells):
        ends = np.array([[p.x, p.y, -1] for p in corridor.waypoints[leg : leg + 2]])
        assert (np.array(rows_of(cell)) @ ends.T).max() <= 1e-6
    robot.command("pause")
    robot.run_until(lambda: not corridors.latest().cells and status["state"] == "paused", "a pause")


def test_changes_rebuild_the_map_and_the_grid_shows_the_room(launch, client, status, tmp_path):
    robot = Robot(client)
    files = ("-o", tmp_path / "map.json", "--evidence", tmp_path / "seen")
    node = launch(*NODE, *BOX, *files, "--ros-args", "-p", "timeout:=60", "--")
    robot.run_until(lambda: status["scans"] > 12 and status["edges"], "cells")

    # These subscribe late.
    wholes = client.subscribe("/polyscout/cells", "polyscout_msgs/msg/CellMap", LATCHED)
    changes = client.subscribe("/polyscout/changes", "polyscout_msgs/msg/MapChanges", LATCHED)
    maps = client.subscribe("/polyscout/map", "std_msgs/msg/String", LATCHED)
    grids = client.subscribe("/polyscout/grid", "nav_msgs/msg/OccupancyGrid", LATCHED)
    whole = wait_for(wholes.latest, "the whole map")
    assert (whole.dim, whole.radius, whole.header.frame_id) == (2, 0.3, "odom")

    def rebuilt():
        cells = {cell.id: rows_of(cell) for cell in whole.cells}
        edges = {tuple(edge.cells): edge.cost for edge in whole.edges}
        for change in (change for change in changes.all() if change.revision > whole.revision):
            gone = {*change.removed, *(cell.id for cell in change.cells)}
            cells = {key: rows for key, rows in cells.items() if key not in gone}
            edges = {pair: cost for pair, cost in edges.items() if not gone & {*pair}}
            cells |= {cell.id: rows_of(cell) for cell in change.cells}
            edges |= {tuple(edge.cells): edge.cost for edge in change.edges}
        return cells, edges

    def agrees():
        text = json.loads(wait_for(maps.latest, "the map").data)
        cells = {c["id"]: np.column_stack([c["A"], c["b"]]).tolist() for c in text["cells"]}
        return rebuilt() == (cells, {tuple(e["cells"]): e["cost"] for e in text["edges"]}) and cells

    def grid_at(x, y):
        grid = wait_for(grids.latest, "a grid")
        column, row = (([x, y] - xyz(grid.info.origin.position)[:2]) / 0.05).astype(int)
        pixels = np.reshape(grid.data, (grid.info.height, grid.info.width))
        return np.pad(pixels, (0, 200), constant_values=-1)[row, column]

    wait_for(agrees, "the changes to add up to the map")
    wait_for(lambda: grid_at(-3, 2) == grid_at(3, -2) == 0, "the room to be free")
    assert 100 in {grid_at(-1.01, y) for y in (2.97, 3.02)} and grid_at(-1, 3.5) == -1

    # The saved map comes back after a reset, and a damaged file loses nothing.
    robot.command("save")
    wait_for((tmp_path / "seen").exists, "the save")
    before = rebuilt()
    robot.command("reset")
    wait_for(lambda: rebuilt() == ({}, {}) and status["cells"] == 0, "an empty map")
    robot.command("load")
    wait_for(lambda: rebuilt() == before, "the saved map")
    (tmp_path / "seen").write_bytes((tmp_path / "seen").read_bytes()[:99])
    for command in ("load", "dance", "pause"):
        robot.command(command)
    robot.run_until(lambda: status["state"] == "paused", "the commands to be heard")
    node.finish()
    assert f"cannot load: {tmp_path}/seen" in node.messages and "cannot dance" in node.messages
    assert holds(json.loads((tmp_path / "map.json").read_text())["cells"], [-3, 2])


def test_pause_resume_and_home_in_the_local_frame(launch, client, status):
    robot = Robot(client)
    twists = client.subscribe("/cmd_vel", "geometry_msgs/msg/TwistStamped")
    driving = "--cmd-vel cmd_vel --stamped --drive holonomic --velocity-frame odom --paused"
    launch(*NODE, *driving.split())

    def velocity():
        return xyz(wait_for(twists.latest, "a command").twist.linear)

    robot.run_until(lambda: status["state"] == "paused" and status["cells"], "cells")
    robot.send_goal(2, 0)
    scans = status["scans"]
    robot.run_until(lambda: status["scans"] > scans + 5, "time to pass")
    assert not any(xyz(stamped.twist.linear).any() for stamped in twists.all())
    robot.command("resume")
    robot.run_until(lambda: velocity()[0] > 0.1, "motion along the world's x")
    assert twists.latest().header.frame_id == "odom" and abs(velocity()[1]) < 0.02
    robot.position = np.array([0.0, 0, 0])
    robot.command("go_home")
    robot.run_until(lambda: velocity()[0] < -0.1, "the way home")
    robot.command("pause")
    robot.run_until(lambda: not velocity().any(), "a stop")
    # The robot's clock is its own, and the stamps of a stop run on with it.
    wait_for(lambda: twists.latest().header.stamp.sec == int(robot.stamp) + 2, "a later stamp")


def test_simulated_time_may_run_slowly(launch, client, status):
    robot = Robot(client)
    clock = client.advertise("/clock", "rosgraph_msgs/msg/Clock")
    twists = client.subscribe("/cmd_vel", "geometry_msgs/msg/TwistStamped")
    launch(*NODE, "--cmd-vel", "cmd_vel", "--stamped", "--use-sim-time", "--timeout", 0.3)
    send_pose = robot.send_pose

    def with_clock():
        clock.write(message("rosgraph_msgs/msg/Clock", clock=header(robot.stamp, "")["stamp"]))
        send_pose()

    def stamp():
        return twists.latest().header.stamp.sec + 1e-9 * twists.latest().header.stamp.nanosec

    robot.send_pose = with_clock
    robot.run_until(lambda: status["cells"], "cells")
    robot.send_goal(-1, 2)
    robot.run_until(lambda: twists.latest().twist.linear.x > 0, "motion")
    wait_for(lambda: stamp() == approx(robot.stamp, abs=1e-6), "the clock's stamp")
    count, began = len(twists.all()), time.monotonic()
    wait_for(lambda: len(twists.all()) > count + 15, "more real time than the timeout")
    assert twists.latest().twist.linear.x > 0 or time.monotonic() > began + 1.5
    wait_for(lambda: twists.latest().twist.linear.x == 0, "a dead clock to stop the robot")


def test_px4_gets_setpoints_in_its_own_frame_by_odometry(launch, client, status):
    """The robot faces +y. PX4 has it at (10, 20, -2), heading 0.5 rad east of its north."""
    robot = Robot(client, mounted=False)
    odometry = client.advertise("/Odometry", "nav_msgs/msg/Odometry")
    estimates = client.advertise(
        "/fmu/out/vehicle_odometry", "px4_msgs/msg/VehicleOdometry", SENSOR
    )
    modes = client.subscribe(
        "/fmu/in/offboard_control_mode", "px4_msgs/msg/OffboardControlMode", SENSOR
    )
    setpoints = client.subscribe(
        "/fmu/in/trajectory_setpoint", "px4_msgs/msg/TrajectorySetpoint", SENSOR
    )
    mount = ("--body-frame", "body", "--offset", ",".join(map(str, MOUNT)))
    launch("ros", "--px4", "--odometry", "/Odometry", *mount)
    px4 = {"pose_frame": 0, "position": [10, 20, -2], "q": [np.cos(0.25), 0, 0, np.sin(0.25)]}

    def send_pose():
        pose = {
            "position": dict(zip("xyz", robot.position, strict=True)),
            "orientation": turn(robot.yaw),
        }
        fields = {"header": header(robot.stamp, "camera_init"), "child_frame_id": "body"}
        odometry.write(message("nav_msgs/msg/Odometry", pose={"pose": pose}, **fields))
        robot.tf.write(transform(robot.stamp, "elsewhere", "body", [9, 9, 9]))
        estimates.write(message("px4_msgs/msg/VehicleOdometry", timestamp_sample=7 * 10**9, **px4))

    def holds_at(position):
        return setpoints.latest().position == position and not any(setpoints.latest().velocity)

    robot.send_pose = send_pose
    robot.run_until(lambda: "vehicle_odometry" in status["reason"] and modes.all(), "a complaint")
    assert np.isnan(wait_for(setpoints.latest, "a setpoint").position).all()
    assert modes.latest().position and not modes.latest().attitude
    px4["pose_frame"] = 1
    robot.run_until(lambda: holds_at([10, 20, -2]) and status["state"] == "idle", "a hold")
    px4["position"] = [15, 20, -2]
    robot.run_until(lambda: holds_at([15, 20, -2]), "the hold to follow a pilot's flight")

    await_readers(robot.goals)
    robot.send_goal(2, 0, frame="camera_init")
    robot.run_until(lambda: np.hypot(*setpoints.latest().velocity[:2]) > 0.1, "motion")
    setpoint = next(s for s in reversed(setpoints.all()) if np.hypot(*s.velocity[:2]) > 0.1)
    to_its_right = [-np.sin(0.5), np.cos(0.5), 0]
    assert setpoint.velocity / np.linalg.norm(setpoint.velocity) == approx(to_its_right, abs=0.05)
    assert setpoint.position == approx([15, 20, -2], abs=0.2)
    assert setpoint.timestamp == approx(7e9, abs=6e5) and np.isnan(setpoint.yaw)
    robot.run_until(lambda: holds_at([15, 20, -2]), "a stop without scans", scan=False)


@pytest.mark.parametrize("by", ["tf", "path"])
def test_the_map_follows_a_correction(launch, client, status, tmp_path, by):
    robot = Robot(client)
    paths = client.advertise("/optimised", "nav_msgs/msg/Path")
    files = ("-o", tmp_path / "map.json", "--optimised-path", "optimised")
    node = launch("ros", "--fixed-frame", "map", *files)
    jump, send_pose, began = np.zeros(3), robot.send_pose, robot.stamp

    def localised():
        robot.tf.write(transform(robot.stamp, "map", "odom", jump))
        send_pose()

    def path_of(stamps):
        pose = {"position": {"x": -1, "y": 1}, "orientation": turn(robot.yaw)}
        kind = "geometry_msgs/msg/PoseStamped"
        poses = [message(kind, header=header(stamp, "map"), pose=pose) for stamp in stamps]
        return message("nav_msgs/msg/Path", header=header(0, "map"), poses=poses)

    robot.send_pose = localised
    robot.run_until(lambda: status["scans"] > 5 and status["cells"], "cells")
    if by == "tf":
        jump[1] = 1
        robot.run_until(lambda: status["corrections"], "the correction")
    else:
        await_readers(paths)
        paths.write(path_of([0, 0]))
        wait_for(lambda: status["state"] == "stale", "the scans to end")
        paths.write(path_of([began, robot.stamp]))
        wait_for(lambda: status["corrections"], "the correction")
    node.finish()
    cells = json.loads((tmp_path / "map.json").read_text())["cells"]
    assert holds(cells, [0, 3.4]) and not holds(cells, [0, -1.8])
    assert ("one stamp" in node.messages) == (by == "path")
