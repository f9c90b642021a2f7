# Shared libraries, and everything that cmake --install and the .deb put in place.
include(CMakePackageConfigHelpers)

# Installs a static library and a shared twin made of the same objects, as polyscout::NAME_static
# and polyscout::NAME. USES is one of ours; the rest are system libraries, by name.
function(psc_install_library target name description)
  cmake_parse_arguments(PARSE_ARGV 3 library "" USES SYSTEM)
  get_target_property(links ${target} LINK_LIBRARIES)
  list(REMOVE_ITEM links polyscout)
  add_library(${target}_shared SHARED $<TARGET_OBJECTS:${target}>)
  add_dependencies(${target}_shared ${target})
  add_dependencies(product ${target}_shared)
  target_link_libraries(${target}_shared PRIVATE ${links} m)
  if(library_USES)
    target_link_libraries(${target}_shared PUBLIC ${library_USES}_shared)
  endif()
  set_target_properties(${target}_shared PROPERTIES
    OUTPUT_NAME ${target} EXPORT_NAME ${name} LINKER_LANGUAGE C INSTALL_RPATH "$ORIGIN"
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

  set(installed_links ${library_USES} ${library_SYSTEM})
  get_target_property(built_links ${target} INTERFACE_LINK_LIBRARIES)
  list(TRANSFORM built_links REPLACE ".+" "$<BUILD_INTERFACE:\\0>")
  list(TRANSFORM installed_links REPLACE ".+" "$<INSTALL_INTERFACE:\\0>")
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name}_static INTERFACE_LINK_LIBRARIES "${built_links};${installed_links}")
  install(TARGETS ${target} ${target}_shared EXPORT polyscout
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

  # Paths are relative to the .pc file, so that the installed tree can be moved.
  file(RELATIVE_PATH include_from_pc
       ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  list(JOIN library_SYSTEM " -l" system_flags)
  string(REPLACE "_" "-" pc_name ${target})
  configure_file(cmake/polyscout.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${pc_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

psc_install_library(polyscout polyscout "Convex, collision-free cells from lidar and depth scans"
                    SYSTEM qhull_r pthread m)
if(PSC_COMMAND)
  psc_install_library(polyscout_io io "Recordings, map files and exports for polyscout"
                      USES polyscout SYSTEM ${PSC_IO_LIBRARIES} bz2)
endif()
install(FILES ${public_headers} ${PROJECT_BINARY_DIR}/include/polyscout/polyscout.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/polyscout)
install(DIRECTORY include/polyscout/support DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/polyscout)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/polyscout)
install(EXPORT polyscout NAMESPACE polyscout:: FILE polyscout-config.cmake
        DESTINATION ${package_folder})
write_basic_package_version_file(polyscout-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/polyscout-config-version.cmake DESTINATION ${package_folder})

install(FILES package.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/polyscout)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(FILES README.md CHANGELOG.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR}
        PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The polyscout authors <maintainers@polyscout.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "convex, collision-free cells from lidar and depth scans")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The polyscout command, its shared and static libraries, and their headers.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libqhull-dev)
set(CPACK_STRIP_FILES ON)
include(CPack)
