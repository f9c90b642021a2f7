psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR})
target_link_options(test_audit_memory PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)
