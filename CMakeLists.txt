cmake_minimum_required(VERSION 3.24)
project(asof VERSION 0.2.0 LANGUAGES CXX
  DESCRIPTION "An event-sourced, versioned store for protobuf resources")

# A project that embeds asof gets the library alone, and needs only its dependencies.
option(ASOF_BUILD_TOOLS "Build asof, asofd and the examples" ${PROJECT_IS_TOP_LEVEL})
option(ASOF_BUILD_TESTS "Build the tests" OFF)
option(ASOF_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(ASOF_BUILD_PYTHON "Build the Python package's extension module" OFF)
option(ASOF_INSTALL "Install the library and its CMake package" ${PROJECT_IS_TOP_LEVEL})
option(ASOF_WERROR "Treat warnings as errors" OFF)
set(ASOF_UNITS folders CACHE STRING "What is compiled as one unit: files, folders or targets")
set(ASOF_SANITIZE "" CACHE STRING "A value for -fsanitize, such as address,undefined or thread")

# Neither a project that embeds asof nor a further build, for a sanitizer, should have to run npm.
set(console_by_default ${PROJECT_IS_TOP_LEVEL})
if(ASOF_SANITIZE)
  set(console_by_default OFF)
endif()
option(ASOF_BUILD_CONSOLE "Build asofd's web console, with Node and npm" ${console_by_default})
set(ASOF_CONSOLE_DIR "" CACHE PATH "The web console's files, if they are built already")

if(ASOF_BUILD_TESTS OR ASOF_BUILD_BENCHMARKS)
  set(ASOF_BUILD_TOOLS ON)
endif()

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/tools/cmake)
include(GNUInstallDirs)
include(Targets)

include(Protobuf)
find_package(LMDB REQUIRED)
find_package(Zstd REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto OPTIONAL_COMPONENTS SSL)
find_package(Threads REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

# Where `import "asof/options.proto";` is found.
set(asof_PROTO_DIR ${PROJECT_SOURCE_DIR}/proto CACHE INTERNAL "")

add_library(asof STATIC)
add_library(asof::asof ALIAS asof)
asof_configure(asof)
asof_precompile(asof)
target_compile_features(asof PUBLIC cxx_std_20)
target_include_directories(asof
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${XXHASH_INCLUDE_DIR})
target_link_libraries(asof
  PUBLIC protobuf::libprotobuf absl::status absl::statusor
  PRIVATE absl::btree absl::flat_hash_map absl::str_format absl::strings absl::time
          LMDB::LMDB Zstd::Zstd OpenSSL::Crypto Threads::Threads)
asof_add_folders(asof log index)
asof_add_protos(asof ${asof_PROTO_DIR} asof/options.proto asof/stored_schema.proto)

add_subdirectory(core)
add_subdirectory(server)
if(ASOF_BUILD_TOOLS)
  add_subdirectory(tools)
endif()
# No test runs the example under a sanitizer.
if(ASOF_BUILD_TOOLS AND NOT ASOF_SANITIZE)
  add_subdirectory(examples/fleet)
endif()
if(ASOF_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ASOF_BUILD_PYTHON)
  add_subdirectory(clients/python)
endif()
if(ASOF_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(ASOF_INSTALL)
  include(Package)
endif()
