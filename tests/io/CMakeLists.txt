psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR} polyscout_io)

# Lets the tests see all of each scan that the command's flags would read.
set(cli ${PROJECT_SOURCE_DIR}/cli)
add_executable(io_probe probe/probe.c ${cli}/args.c ${cli}/input_flags.c ${cli}/mapper_flags.c
                        ${cli}/messages.c ${cli}/settings.c)
target_include_directories(io_probe PRIVATE ${cli})
target_link_libraries(io_probe PRIVATE polyscout_io)
