psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR} polyscout_viewer)
