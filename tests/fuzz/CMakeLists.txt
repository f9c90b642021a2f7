# Each fuzz_NAME.c is a libFuzzer target. An ordinary build makes it a test instead, which replays
# the inputs in findings/NAME.
option(PSC_FUZZ "Build the libFuzzer targets; needs clang and PSC_SANITIZE=address,undefined" OFF)
set(PSC_FUZZ_SECONDS 60 CACHE STRING "How long the target fuzz spends on each format")
set(PSC_FUZZ_PYTHON python3 CACHE STRING "A Python with tools/requirements.txt, to make the seeds")

add_library(fuzz_support STATIC input_file.c)
target_link_libraries(fuzz_support PUBLIC polyscout_io)
target_include_directories(fuzz_support PUBLIC ${PROJECT_SOURCE_DIR}/src)
if(PSC_FUZZ)
  foreach(library polyscout polyscout_io)
    target_compile_options(${library} PRIVATE -fsanitize=fuzzer-no-link)
  endforeach()
  target_compile_options(fuzz_support PUBLIC -fsanitize=fuzzer-no-link)
  target_link_options(fuzz_support PUBLIC -fsanitize=fuzzer)
  add_custom_target(fuzz USES_TERMINAL
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/io ${PSC_FUZZ_PYTHON}
            ${CMAKE_CURRENT_SOURCE_DIR}/run.py ${CMAKE_CURRENT_BINARY_DIR} ${PSC_FUZZ_SECONDS})
else()
  target_sources(fuzz_support PRIVATE replay.c)
endif()

file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
foreach(source ${targets})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE "fuzz_" "" parser ${name})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fuzz_support)
  file(GLOB findings CONFIGURE_DEPENDS findings/${parser}/*)
  if(PSC_FUZZ)
    add_dependencies(fuzz ${name})
  elseif(findings)
    add_test(NAME ${name} COMMAND ${name} ${findings})
  endif()
endforeach()

set(cli ${PROJECT_SOURCE_DIR}/cli)
target_sources(fuzz_settings PRIVATE ${cli}/args.c ${cli}/input_flags.c ${cli}/mapper_flags.c
                                     ${cli}/messages.c ${cli}/settings.c)
target_include_directories(fuzz_settings PRIVATE ${cli})
target_sources(fuzz_model PRIVATE ${cli}/mpc_model.c)
target_include_directories(fuzz_model PRIVATE ${cli})
