# psc_add_program(TARGET WITHOUT part... SOURCES file... LIBRARIES target...)
function(psc_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 program "" "" "WITHOUT;SOURCES;LIBRARIES")
  file(GLOB sources CONFIGURE_DEPENDS *.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")

  # A file that includes a header of a part that is left out, itself or through a header of this
  # folder, is left out with it.
  file(GLOB headers RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.h)
  foreach(part ${program_WITHOUT})
    set(needs_part "${part}/")
    foreach(name ${headers} ${sources})
      file(STRINGS ${name} uses REGEX "^#include \"(${needs_part})")
      if(uses AND name MATCHES "\\.h$")
        string(APPEND needs_part "|${name}")
      elseif(uses)
        list(REMOVE_ITEM sources ${name})
      endif()
    endforeach()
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
  set(list ${CMAKE_CURRENT_BINARY_DIR}/${target}_commands.c)
  file(CONFIGURE OUTPUT ${list} CONTENT
       "#include \"cli.h\"\n@declarations@const cli_command *const cli_commands[] = {@entries@NULL};\n")

  add_executable(${target} ${sources} ${list} ${program_SOURCES})
  target_include_directories(${target} PRIVATE . ${PROJECT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  foreach(library ${program_LIBRARIES} polyscout_viewer polyscout_io polyscout)
    if(TARGET ${library})
      target_link_libraries(${target} PRIVATE ${library})
    endif()
  endforeach()
  add_dependencies(product ${target})
endfunction()

if(PSC_RCL)
  # It has the other commands only to know their keys in a settings file.
  psc_add_program(polyscout_node WITHOUT sim SOURCES node/main.c LIBRARIES polyscout_rcl)
  # ROS opens the messages' libraries by name, and only the older kind of path serves for that.
  target_link_options(polyscout_node PRIVATE LINKER:--disable-new-dtags ${PSC_NODE_LINK_OPTIONS})
  set_target_properties(polyscout_node PROPERTIES INSTALL_RPATH "$ORIGIN/..")
  install(TARGETS polyscout_node DESTINATION lib/polyscout)
endif()

set(without "")
if(NOT PSC_SIMULATOR)
  list(APPEND without sim)
endif()
if(NOT PSC_ROS)
  list(APPEND without ros)
endif()
psc_add_program(polyscout_cli WITHOUT ${without} SOURCES main.c LIBRARIES polyscout_ros polyscout_sim)
set_target_properties(polyscout_cli PROPERTIES OUTPUT_NAME polyscout)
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
