# The files of this folder are compiled once for each transport.
if(PSC_ROS)
  add_subdirectory(dds)
endif()
if(PSC_RCL)
  add_subdirectory(rcl)
endif()

install(FILES polyscout.rviz DESTINATION ${CMAKE_INSTALL_DATADIR}/polyscout)
