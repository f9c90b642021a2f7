# The fleet's exchange needs no transport, so it is tested and fuzzed by itself.
set(fleet ${PROJECT_SOURCE_DIR}/ros/fleet)
add_library(fleet_exchange STATIC ${fleet}/exchange.c ${fleet}/packet.c ${fleet}/transfers.c)
target_include_directories(fleet_exchange PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fleet_exchange PUBLIC polyscout_io)
if(PSC_FUZZ)
  target_compile_options(fleet_exchange PRIVATE -fsanitize=fuzzer-no-link)
endif()
target_link_libraries(fuzz_fleet PRIVATE fleet_exchange)

psc_add_tests(${CMAKE_CURRENT_SOURCE_DIR} fleet_exchange)
