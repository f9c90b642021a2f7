psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR})
foreach(function malloc calloc realloc)
  target_link_options(test_plan_memory PRIVATE LINKER:--wrap=${function})
endforeach()
