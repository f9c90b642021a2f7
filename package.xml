<?xml version="1.0"?>
<package format="3">
  <name>polyscout</name>
  <version>0.1.0</version>
  <description>Convex, collision-free cells and a transition graph from lidar and depth scans.</description>
  <maintainer email="maintainers@polyscout.invalid">The polyscout authors</maintainer>
  <license file="LICENSE">BSD-3-Clause</license>

  <buildtool_depend>cmake</buildtool_depend>
  <buildtool_depend>pkg-config</buildtool_depend>
  <!-- The command, the simulator and the node are built when their libraries are installed:
       see docs/install.md. -->
  <depend>libqhull</depend>

  <!-- For polyscout_node. colcon.pkg names the packages that it can do without. -->
  <buildtool_depend condition="$ROS_VERSION == 2">ament_cmake</buildtool_depend>
  <buildtool_depend condition="$ROS_VERSION == 2">rosidl_default_generators</buildtool_depend>
  <depend condition="$ROS_VERSION == 2">rcl</depend>
  <depend condition="$ROS_VERSION == 2">rcl_action</depend>
  <depend condition="$ROS_VERSION == 2">rcl_interfaces</depend>
  <depend condition="$ROS_VERSION == 2">rcl_yaml_param_parser</depend>
  <depend condition="$ROS_VERSION == 2">diagnostic_msgs</depend>
  <depend condition="$ROS_VERSION == 2">geometry_msgs</depend>
  <depend condition="$ROS_VERSION == 2">nav_msgs</depend>
  <depend condition="$ROS_VERSION == 2">rosgraph_msgs</depend>
  <depend condition="$ROS_VERSION == 2">sensor_msgs</depend>
  <depend condition="$ROS_VERSION == 2">std_msgs</depend>
  <depend condition="$ROS_VERSION == 2">std_srvs</depend>
  <depend condition="$ROS_VERSION == 2">tf2_msgs</depend>
  <depend condition="$ROS_VERSION == 2">visualization_msgs</depend>
  <exec_depend condition="$ROS_VERSION == 2">launch_ros</exec_depend>
  <exec_depend condition="$ROS_VERSION == 2">rosidl_default_runtime</exec_depend>

  <export>
    <build_type condition="$ROS_VERSION == 2">ament_cmake</build_type>
    <build_type condition="$ROS_VERSION != 2">cmake</build_type>
  </export>
</package>
