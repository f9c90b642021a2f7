# Each folder beside this file stands in for a package of which there is no wheel: it has the fields
# of the interfaces that the node uses. tools/make-ros-venv builds a copy of each with this file.
cmake_minimum_required(VERSION 3.20)
project(${PACKAGE} C CXX)

file(WRITE ${PROJECT_SOURCE_DIR}/package.xml
     "<package format=\"3\"><name>${PACKAGE}</name><version>0.0.0</version>"
     "<description>A stand-in for tests</description><license>BSD-3-Clause</license>"
     "<maintainer email=\"maintainers@polyscout.invalid\">The polyscout authors</maintainer>"
     "<member_of_group>rosidl_interface_packages</member_of_group></package>")
foreach(needed ament_cmake rosidl_default_generators geometry_msgs)
  find_package(${needed} REQUIRED)
endforeach()
file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} msg/* action/*)
rosidl_generate_interfaces(${PACKAGE} ${interfaces} DEPENDENCIES geometry_msgs)
ament_package()
