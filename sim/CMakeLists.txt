find_library(EMBREE_LIBRARY embree3 REQUIRED)
find_library(ASSIMP_LIBRARY assimp REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(polyscout_sim STATIC ${sources})
target_include_directories(polyscout_sim PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(polyscout_sim PUBLIC polyscout_viewer ${EMBREE_LIBRARY} ${ASSIMP_LIBRARY}
                      ${ZSTD_LIBRARY})
