psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR})

add_executable(control_probe probe/probe.c)
target_link_libraries(control_probe PRIVATE control_test_helpers)
