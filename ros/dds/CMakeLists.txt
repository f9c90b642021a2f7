# The node's own files, with the transport on bare Cyclone DDS.
find_package(PkgConfig REQUIRED)
pkg_check_modules(PSC_DDS REQUIRED IMPORTED_TARGET GLOBAL CycloneDDS)
find_program(IDLC_PROGRAM idlc REQUIRED)

# Without type information (-t), peers match by topic and type name, as ROS 2 nodes do.
add_custom_command(OUTPUT messages.c messages.h DEPENDS messages.idl
                   COMMAND ${IDLC_PROGRAM} -t -x final -n false
                           ${CMAKE_CURRENT_SOURCE_DIR}/messages.idl)
add_custom_target(ros_messages DEPENDS messages.h)
add_dependencies(generated ros_messages)

file(GLOB sources CONFIGURE_DEPENDS ../*.c ../fleet/*.c *.c)
add_library(polyscout_ros STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/messages.c)
add_dependencies(polyscout_ros ros_messages)
target_include_directories(polyscout_ros PUBLIC ${PROJECT_SOURCE_DIR} .)
target_include_directories(polyscout_ros SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(polyscout_ros PUBLIC polyscout_io PkgConfig::PSC_DDS)
