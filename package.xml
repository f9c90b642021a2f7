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

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
