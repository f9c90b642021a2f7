# The optional parts. Each is on by default when its dependencies are installed; one that is asked
# for without them stops the configuration with their names.

# psc_optional_part(OPTION "what it is" [AFTER OPTION] LIBRARIES name...)
function(psc_optional_part option text)
  cmake_parse_arguments(PARSE_ARGV 2 part "" AFTER LIBRARIES)
  set(missing "")
  if(part_AFTER AND NOT ${part_AFTER})
    list(APPEND missing "${part_AFTER}=ON")
  endif()
  foreach(library ${part_LIBRARIES})
    find_library(PSC_PROBE_${library} ${library})
    mark_as_advanced(PSC_PROBE_${library})
    if(NOT PSC_PROBE_${library})
      list(APPEND missing lib${library})
    endif()
  endforeach()
  list(JOIN missing ", " missing)
  if(NOT missing)
    option(${option} "Build ${text}" ON)
  elseif(${option})
    message(FATAL_ERROR "${option} (${text}) needs ${missing}")
  else()
    message(STATUS "Leaving out ${text}, for lack of ${missing}")
  endif()
endfunction()

psc_optional_part(PSC_COMMAND "the io library and the command"
                  LIBRARIES jansson yaml png z zstd lz4 bz2 lzf sqlite3)
psc_optional_part(PSC_SIMULATOR "the simulator" AFTER PSC_COMMAND LIBRARIES embree3 assimp)
psc_optional_part(PSC_ROS "the ROS 2 node" AFTER PSC_COMMAND LIBRARIES ddsc)
psc_optional_part(PSC_TESTS "the tests, examples and benchmarks" AFTER PSC_SIMULATOR
                  LIBRARIES cmocka)
