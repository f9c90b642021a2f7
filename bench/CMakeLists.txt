if(NOT TARGET polyscout_sim)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(polyscout_bench ${sources} ../tests/plan/maps.c)
target_link_libraries(polyscout_bench PRIVATE polyscout_sim polyscout_io)
target_include_directories(polyscout_bench PRIVATE ${PROJECT_SOURCE_DIR}/src)

# Without OctoMap, its columns stay empty.
find_path(OCTOMAP_HEADERS octomap/OcTree.h)
find_library(OCTOMAP_LIBRARY octomap)
find_library(OCTOMATH_LIBRARY octomath)
if(OCTOMAP_HEADERS AND OCTOMAP_LIBRARY AND OCTOMATH_LIBRARY AND NOT PSC_SANITIZE)
  enable_language(CXX)
  target_sources(polyscout_bench PRIVATE octomap.cpp)
  target_compile_definitions(polyscout_bench PRIVATE BENCH_OCTOMAP)
  target_link_libraries(polyscout_bench PRIVATE ${OCTOMAP_LIBRARY} ${OCTOMATH_LIBRARY})
endif()
