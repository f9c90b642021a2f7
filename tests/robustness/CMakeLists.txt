psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR})
foreach(function malloc calloc realloc aligned_alloc posix_memalign strdup psc_shape_is_safe)
  target_link_options(test_robustness_allocations PRIVATE LINKER:--wrap=${function})
endforeach()
# The longest test starts first, so that it does not end alone.
set_tests_properties(test_robustness_allocations PROPERTIES COST 1000)
