"""Starts polyscout_node with a parameter file. The other launch files include this one."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

# Each overrides the parameter of the same name: its type, default and meaning.
OVERRIDES = {
    "use_sim_time": (bool, "false", "follow /clock"),
    "network": (bool, "false", "talk beyond this machine; anyone there can send a goal"),
    "output": (str, "polyscout_map.json", "where the map is saved"),
}


def generate_launch_description() -> LaunchDescription:
    plain = PathJoinSubstitution([FindPackageShare("polyscout"), "config", "polyscout.yaml"])
    arguments = [
        DeclareLaunchArgument("params_file", default_value=plain, description="its parameters"),
        DeclareLaunchArgument("namespace", default_value="", description="of the robot"),
        *(
            DeclareLaunchArgument(name, default_value=default, description=meaning)
            for name, (_, default, meaning) in OVERRIDES.items()
        ),
    ]
    overrides = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _, _) in OVERRIDES.items()
    }
    node = Node(
        package="polyscout",
        executable="polyscout_node",
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("params_file"), overrides],
        output="screen",
        # On the way out it settles and saves the map, which can take longer than the default.
        sigterm_timeout="60",
    )
    return LaunchDescription([*arguments, node])
