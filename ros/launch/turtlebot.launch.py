"""A TurtleBot explores: slam_toolbox localises, polyscout chooses goals, and Nav2 drives.

The robot's own drivers, or its simulator, are started separately.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare


def shared(package: str, *path: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(package), *path])


def include(switch: str, package: str, name: str, **arguments: object) -> GroupAction:
    """In a scope of its own, because Nav2 has a params_file too."""
    source = shared(package, "launch", name)
    included = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return GroupAction([included], condition=IfCondition(LaunchConfiguration(switch)))


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("use_sim_time", default_value="false"),
            DeclareLaunchArgument("slam", default_value="true", description="start slam_toolbox"),
            DeclareLaunchArgument("nav2", default_value="true", description="start Nav2"),
            DeclareLaunchArgument(
                "nav2_params_file",
                default_value=shared("nav2_bringup", "params", "nav2_params.yaml"),
                condition=IfCondition(LaunchConfiguration("nav2")),
            ),
            DeclareLaunchArgument(
                "params_file", default_value=shared("polyscout", "config", "turtlebot.yaml")
            ),
            include("slam", "slam_toolbox", "online_async_launch.py"),
            include(
                "nav2",
                "nav2_bringup",
                "navigation_launch.py",
                params_file=LaunchConfiguration("nav2_params_file"),
            ),
            IncludeLaunchDescription(shared("polyscout", "launch", "polyscout.launch.py")),
        ]
    )
