# Installs the library, its headers and the package that find_package(asof) reads.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/asof)

install(TARGETS asof EXPORT asof-targets)
install(EXPORT asof-targets NAMESPACE asof:: DESTINATION ${package_dir})
install(DIRECTORY core/include/asof TYPE INCLUDE)
install(FILES proto/asof/options.proto ${PROJECT_BINARY_DIR}/generated/asof/options.pb.h
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/asof)
if(TARGET asof_client)
  install(TARGETS asof_client EXPORT asof-targets)
  install(FILES server/client/include/asof/client.h proto/asof/wire.proto
    DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/asof)
  install(DIRECTORY proto/asof/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/asof
    FILES_MATCHING REGEX "/v1/[^/]*\\.proto$")
endif()
if(TARGET asof_command)
  install(TARGETS asof_command asofd)
endif()
if(TARGET asof_extension)
  install(TARGETS asof_extension LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

configure_package_config_file(tools/cmake/asof-config.cmake.in asof-config.cmake
  INSTALL_DESTINATION ${package_dir}
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(asof-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/asof-config.cmake
  ${PROJECT_BINARY_DIR}/asof-config-version.cmake
  tools/cmake/FindLMDB.cmake
  tools/cmake/FindZstd.cmake
  tools/cmake/Protobuf.cmake
  DESTINATION ${package_dir})

# CPack's settings are global, so a project that embeds asof must not get them.
if(PROJECT_IS_TOP_LEVEL AND TARGET asof_extension)
  include(tools/package/Deb.cmake)
endif()
