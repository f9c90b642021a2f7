if(NOT TARGET polyscout_io)
  return()
endif()

add_library(polyscout_viewer STATIC page.c replay.c watch.c)
target_include_directories(polyscout_viewer PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(polyscout_viewer PUBLIC polyscout_io polyscout)

function(embed name)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/page/ OUTPUT_VARIABLE inputs)
  add_custom_command(
    OUTPUT ${name}.c
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DOUTPUT=${name}.c "-DINPUTS=${inputs}"
            -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
    DEPENDS ${inputs} embed.cmake
    VERBATIM)
  target_sources(polyscout_viewer PRIVATE ${name}.c)
endfunction()

embed(psc_page_style style.css)
embed(psc_page_body body.html)
# Joined into one script, each after those that it uses.
embed(psc_page_script geometry.js heap.js camera.js ground.js levels.js route.js track.js painters.js
      surface.js draft.js grid.js scene.js model.js inspector.js app.js controls.js)
