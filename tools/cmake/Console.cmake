# Defines asof_console, the library that has the web console's files as data. Only asofd links it,
# so a change to the console compiles one small file and links one program.
#
# It sets asof_CONSOLE_FILES to the directory of those files, which is empty if there is no console,
# and asof_BUILDS_CONSOLE to whether this build makes them.

set(console_source ${PROJECT_SOURCE_DIR}/clients/console)
set(console_files "")
set(console_inputs "")
set(builds_console OFF)

if(ASOF_CONSOLE_DIR)
  file(REAL_PATH ${ASOF_CONSOLE_DIR} console_files BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(NOT EXISTS ${console_files}/index.html)
    message(FATAL_ERROR "ASOF_CONSOLE_DIR is ${console_files}, which has no index.html. "
      "clients/console/build.sh makes the files that it needs.")
  endif()
  file(GLOB_RECURSE console_inputs CONFIGURE_DEPENDS ${console_files}/*)
elseif(ASOF_BUILD_CONSOLE)
  # The answer is not cached, so a Node that is installed later is found by the next run of CMake.
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/has-node.sh RESULT_VARIABLE lacks_node)
  if(lacks_node)
    message(NOTICE "asofd will have no web console, which needs npm and Node 20.19 or later "
      "(but not 21 to 22.11). Install them and run CMake again, or set ASOF_BUILD_CONSOLE=OFF.")
  else()
    set(builds_console ON)
  endif()
endif()

if(builds_console)
  set(console_files ${PROJECT_BINARY_DIR}/console)
  set(console_inputs ${console_files}/index.html)
  set(typescript_source ${PROJECT_SOURCE_DIR}/clients/typescript)
  file(GLOB top_files CONFIGURE_DEPENDS LIST_DIRECTORIES false
    ${console_source}/* ${typescript_source}/*.json ${typescript_source}/scripts/*)
  # The package's src/gen is left out by these patterns, and not by a filter. Otherwise the first
  # build, which makes that folder, would cause CMake to run again.
  file(GLOB package_entries CONFIGURE_DEPENDS LIST_DIRECTORIES false ${typescript_source}/src/*)
  file(GLOB package_folders LIST_DIRECTORIES true ${typescript_source}/src/*)
  list(REMOVE_ITEM package_folders ${package_entries} ${typescript_source}/src/gen)
  list(TRANSFORM package_folders APPEND /*)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    ${console_source}/src/* ${console_source}/public/* ${package_folders})
  set(sources ${top_files} ${package_entries} ${sources})
  # This file changes when a source is removed, which no file's time would show.
  file(CONFIGURE OUTPUT console_sources.txt CONTENT "@sources@" @ONLY)
  add_custom_command(
    OUTPUT ${console_inputs}
    COMMAND ${CMAKE_COMMAND} -DSOURCE=${console_source} -DDIRECTORY=${console_files}
            -DPROTOC=$<TARGET_FILE:protobuf::protoc> -DBUILD=${CMAKE_BINARY_DIR}
            -P ${CMAKE_CURRENT_LIST_DIR}/BuildConsole.cmake
    DEPENDS ${sources} ${CMAKE_CURRENT_BINARY_DIR}/console_sources.txt
            ${asof_PROTO_DIR}/asof/v1/store.proto ${CMAKE_CURRENT_LIST_DIR}/BuildConsole.cmake
    COMMENT "Building the web console"
    VERBATIM)
endif()

set(embedded ${CMAKE_CURRENT_BINARY_DIR}/generated/embedded_console.cc)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DDIRECTORY=${console_files} -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_LIST_DIR}/EmbedConsole.cmake
  DEPENDS ${console_inputs} ${CMAKE_CURRENT_LIST_DIR}/EmbedConsole.cmake
  COMMENT "Embedding the web console's files"
  VERBATIM)
add_library(asof_console STATIC ${embedded})
asof_configure(asof_console)
target_compile_features(asof_console PRIVATE cxx_std_20)

set(asof_CONSOLE_FILES "${console_files}" CACHE INTERNAL "")
set(asof_BUILDS_CONSOLE ${builds_console} CACHE INTERNAL "")
