"""A drone with a Livox Mid-360 explores: FAST-LIO localises, and PX4 flies polyscout's setpoints.

Livox's driver and PX4's uXRCE-DDS agent are started separately. The node starts paused.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    ours = FindPackageShare("polyscout")
    fast_lio = Node(
        package="fast_lio",
        executable="fastlio_mapping",
        parameters=[
            PathJoinSubstitution([FindPackageShare("fast_lio"), "config", "mid360.yaml"]),
            {"use_sim_time": LaunchConfiguration("use_sim_time")},
        ],
        output="screen",
        condition=IfCondition(LaunchConfiguration("fast_lio")),
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("use_sim_time", default_value="false"),
            DeclareLaunchArgument("fast_lio", default_value="true", description="start FAST-LIO"),
            DeclareLaunchArgument(
                "params_file",
                default_value=PathJoinSubstitution([ours, "config", "mid360_px4.yaml"]),
            ),
            fast_lio,
            IncludeLaunchDescription(PathJoinSubstitution([ours, "launch", "polyscout.launch.py"])),
        ]
    )
