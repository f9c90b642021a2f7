file(GLOB sources CONFIGURE_DEPENDS *.c)

# A file that includes a header of a part that is left out is left out with it.
foreach(source ${sources})
  file(STRINGS ${source} uses REGEX "^#include \"(sim|ros)/")
  if((uses MATCHES "sim/" AND NOT PSC_SIMULATOR) OR (uses MATCHES "ros/" AND NOT PSC_ROS))
    list(REMOVE_ITEM sources ${source})
  endif()
endforeach()

# Each cmd_NAME.c is a command.
set(declarations "")
set(entries "")
foreach(source ${sources})
  if(source MATCHES "/cmd_([a-z_]+)\\.c$")
    string(APPEND declarations "extern const cli_command cli_cmd_${CMAKE_MATCH_1};\n")
    string(APPEND entries "&cli_cmd_${CMAKE_MATCH_1}, ")
  endif()
endforeach()
file(CONFIGURE OUTPUT commands.c CONTENT
     "#include \"cli.h\"\n@declarations@const cli_command *const cli_commands[] = {@entries@NULL};\n")

add_executable(polyscout_cli ${sources} ${CMAKE_CURRENT_BINARY_DIR}/commands.c)
target_include_directories(polyscout_cli PRIVATE . ${PROJECT_SOURCE_DIR})
set_target_properties(polyscout_cli PROPERTIES OUTPUT_NAME polyscout
                                               RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
foreach(library polyscout_ros polyscout_sim polyscout_viewer polyscout_io polyscout)
  if(TARGET ${library})
    target_link_libraries(polyscout_cli PRIVATE ${library})
  endif()
endforeach()
add_dependencies(product polyscout_cli)
install(TARGETS polyscout_cli)

# The command writes its own man page and completion, so they cannot fall behind its options.
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  add_custom_command(OUTPUT polyscout.1 completion.bash DEPENDS polyscout_cli
                     COMMAND polyscout_cli manual > polyscout.1
                     COMMAND polyscout_cli completion > completion.bash)
  add_custom_target(manual ALL DEPENDS polyscout.1 completion.bash)
  add_dependencies(product manual)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/polyscout.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/completion.bash RENAME polyscout
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
