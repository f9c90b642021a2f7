# Each NAME.c is the program examples/NAME in the build folder.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE polyscout $<TARGET_NAME_IF_EXISTS:polyscout_io>)
endforeach()
