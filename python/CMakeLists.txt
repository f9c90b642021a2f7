# The package loads the core with ctypes, so one wheel serves every Python and needs no Python.h.
add_library(polyscout_python MODULE $<TARGET_OBJECTS:polyscout>)
add_dependencies(polyscout_python polyscout)
target_link_libraries(polyscout_python PRIVATE $<TARGET_PROPERTY:polyscout,LINK_LIBRARIES>)
set_target_properties(polyscout_python PROPERTIES LINKER_LANGUAGE C)

if(SKBUILD)
  install(TARGETS polyscout_python DESTINATION polyscout)
else()
  # With this folder on PYTHONPATH, the package runs from the build tree.
  set_target_properties(polyscout_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY polyscout)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/polyscout)
  file(GLOB modules CONFIGURE_DEPENDS polyscout/*.py)
  foreach(module ${modules})
    get_filename_component(name ${module} NAME)
    file(CREATE_LINK ${module} ${CMAKE_CURRENT_BINARY_DIR}/polyscout/${name} SYMBOLIC)
  endforeach()
endif()
