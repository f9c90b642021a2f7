# A user's project, built against an installed polyscout.
cmake_minimum_required(VERSION 3.18)
project(consumer C)
find_package(polyscout 0.1 REQUIRED)

add_executable(with_shared route.c)
target_link_libraries(with_shared PRIVATE polyscout::io)
add_executable(with_static route.c)
target_link_libraries(with_static PRIVATE polyscout::io_static)
