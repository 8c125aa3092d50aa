# The client needs only Boost's headers, and only to be built. Where they are missing there is no
# asof::client, and a project that fetches asof builds it only if it links it.
if(ASOF_BUILD_TOOLS)
  find_package(Boost 1.81 REQUIRED)
else()
  find_package(Boost 1.81 QUIET)
endif()
if(NOT Boost_FOUND)
  return()
endif()

add_library(asof_client STATIC)
add_library(asof::client ALIAS asof_client)
asof_configure(asof_client PRECOMPILED_BY asof)
asof_add_folders(asof_client protocol client)
set_target_properties(asof_client PROPERTIES EXPORT_NAME client)
if(NOT PROJECT_IS_TOP_LEVEL AND NOT ASOF_INSTALL)
  set_target_properties(asof_client PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
target_include_directories(asof_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/client/include>)
target_link_libraries(asof_client
  PUBLIC asof
  PRIVATE $<BUILD_INTERFACE:Boost::headers> absl::strings OpenSSL::SSL Threads::Threads)
file(GLOB v1_protos CONFIGURE_DEPENDS RELATIVE ${asof_PROTO_DIR} ${asof_PROTO_DIR}/asof/v1/*.proto)
asof_add_protos(asof_client ${asof_PROTO_DIR} asof/wire.proto ${v1_protos})

if(NOT ASOF_BUILD_TOOLS)
  return()
endif()

find_package(PkgConfig REQUIRED)
# Debian's CMake packages for these need gRPC's code generators, and a web server.
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++>=1.51 grpc)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
# Reflection tells clients these files' names, so they get the ones that gRPC gives them.
set(GRPC_PROTO_DIR ${CMAKE_CURRENT_BINARY_DIR}/grpc_protos CACHE INTERNAL "")
configure_file(grpc/health.proto ${GRPC_PROTO_DIR}/grpc/health/v1/health.proto COPYONLY)
foreach(version v1 v1alpha)
  configure_file(grpc/reflection.proto.in
    ${GRPC_PROTO_DIR}/grpc/reflection/${version}/reflection.proto @ONLY)
endforeach()

# The methods and the engine that runs them, without any network. The command uses them too.
add_library(asof_service STATIC)
asof_configure(asof_service PRECOMPILED_BY asof)
asof_add_folders(asof_service auth host service api)
# Reflection gives clients the comments of asof.v1.Store, which protoc's code lacks.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${asof_PROTO_DIR}/asof/v1/store.proto)
file(READ ${asof_PROTO_DIR}/asof/v1/store.proto text)
file(CONFIGURE OUTPUT generated/asof/v1/store.proto.inc CONTENT [[R"proto(@text@)proto"]] @ONLY)
# The client's library has what the two sides share.
target_link_libraries(asof_service
  PUBLIC asof_client asof_operate absl::flat_hash_map absl::hash absl::strings absl::time
  PRIVATE absl::synchronization Boost::headers OpenSSL::Crypto PkgConfig::PROMETHEUS)

# The tests start this server within their own process.
add_library(asof_server STATIC asofd/server.cc)
asof_configure(asof_server PRECOMPILED_BY asof)
asof_add_folders(asof_server tcp grpc http)
asof_add_protos(asof_server ${GRPC_PROTO_DIR} grpc/health/v1/health.proto
  grpc/reflection/v1/reflection.proto grpc/reflection/v1alpha/reflection.proto)
target_link_libraries(asof_server
  PUBLIC asof_service
  PRIVATE absl::synchronization Boost::headers PkgConfig::GRPC PkgConfig::PROMETHEUS)

add_library(asof_cluster STATIC)
asof_configure(asof_cluster PRECOMPILED_BY asof)
asof_add_folders(asof_cluster cluster)
asof_add_protos(asof_cluster ${CMAKE_CURRENT_SOURCE_DIR} cluster/etcd.proto cluster/records.proto)
target_link_libraries(asof_cluster
  PUBLIC asof_service
  PRIVATE absl::synchronization Boost::headers OpenSSL::SSL PkgConfig::GRPC)

include(Console)

find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
add_executable(asofd)
asof_configure(asofd PRECOMPILED_BY asof)
asof_add_folders(asofd asofd EXCEPT "/server.cc")
# As for the command: this is only flags and signals.
target_compile_options(asofd PRIVATE -O1 -Wno-error=invalid-pch)
target_compile_definitions(asofd PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asofd PRIVATE asof_cluster asof_console asof_server CLI11::CLI11 spdlog::spdlog)
