psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR})

# Lets test_oracles.py put questions to the library.
add_executable(region_probe probe/probe.c)
target_link_libraries(region_probe PRIVATE polyscout)
target_include_directories(region_probe PRIVATE ${PROJECT_SOURCE_DIR}/src)
