psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR} plan_test_helpers)
