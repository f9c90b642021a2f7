find_package(PkgConfig REQUIRED)
pkg_check_modules(PSC_IO REQUIRED IMPORTED_TARGET GLOBAL
                  jansson liblz4 liblzf libpng libzstd sqlite3 yaml-0.1 zlib)
find_library(BZIP2_LIBRARY bz2 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${writers})
add_library(polyscout_io STATIC ${sources})
target_link_libraries(polyscout_io PUBLIC polyscout PkgConfig::PSC_IO ${BZIP2_LIBRARY})
target_include_directories(polyscout_io PRIVATE ..)
