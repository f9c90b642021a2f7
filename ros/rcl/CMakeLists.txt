# The node's own files again, with the transport on rcl.
add_subdirectory(../polyscout_msgs polyscout_msgs)

file(GLOB sources CONFIGURE_DEPENDS ../*.c ../fleet/*.c *.c)
add_library(polyscout_rcl STATIC ${sources})
target_include_directories(polyscout_rcl PUBLIC ${PROJECT_SOURCE_DIR} PRIVATE .)
target_link_libraries(polyscout_rcl PUBLIC polyscout_io PRIVATE polyscout_msgs__rosidl_generator_c
                                                                polyscout_msgs__rosidl_typesupport_c)

# Libraries are linked by name, because ROS's own targets bring the whole of the default middleware
# with them, as it lay on the machine that built it.
macro(use_package package)
  find_package(${package} REQUIRED)
  target_include_directories(polyscout_rcl SYSTEM PRIVATE ${${package}_INCLUDE_DIRS})
  foreach(name ${ARGN})
    find_library(PSC_LIBRARY_${name} ${name} HINTS ${${package}_DIR}/../../../lib REQUIRED)
    target_link_libraries(polyscout_rcl PRIVATE ${PSC_LIBRARY_${name}})
  endforeach()
endmacro()
macro(use_messages package)
  use_package(${package} ${package}__rosidl_generator_c ${package}__rosidl_typesupport_c)
endmacro()

foreach(package rcl rcl_yaml_param_parser rcutils rmw rosidl_runtime_c)
  use_package(${package} ${package})
endforeach()
foreach(package diagnostic_msgs geometry_msgs nav_msgs rcl_interfaces rosgraph_msgs sensor_msgs
                std_msgs std_srvs tf2_msgs visualization_msgs)
  use_messages(${package})
endforeach()

# What the node can do without.
set(packages nav2_msgs px4_msgs livox_ros_driver2)
set(features NAV2 PX4 LIVOX)
foreach(package feature IN ZIP_LISTS packages features)
  find_package(${package} QUIET)
  if(${package}_FOUND)
    use_messages(${package})
    target_compile_definitions(polyscout_rcl PRIVATE PSC_ROS_HAS_${feature})
  else()
    message(NOTICE "polyscout_node is built without ${package}")
  endif()
endforeach()
if(nav2_msgs_FOUND)
  use_package(rcl_action rcl_action)
  use_messages(action_msgs)
endif()

install(DIRECTORY ../launch ../config DESTINATION ${CMAKE_INSTALL_DATADIR}/polyscout
        PATTERN __pycache__ EXCLUDE)
