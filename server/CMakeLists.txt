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

add_library(asof_client STATIC
  client/attempt.cc
  client/call_table.cc
  client/channel.cc
  client/connect.cc
  client/exchange.cc
  client/remote_reads.cc
  client/remote_upkeep.cc
  client/remote_writes.cc
  protocol/address.cc
  protocol/convert.cc
  protocol/frame.cc
  protocol/link.cc)
add_library(asof::client ALIAS asof_client)
asof_configure(asof_client)
set_target_properties(asof_client PROPERTIES POSITION_INDEPENDENT_CODE ON EXPORT_NAME client)
if(NOT PROJECT_IS_TOP_LEVEL AND NOT ASOF_INSTALL)
  set_target_properties(asof_client PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
target_include_directories(asof_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/client/include>)
target_link_libraries(asof_client
  PUBLIC asof
  PRIVATE $<BUILD_INTERFACE:Boost::headers> absl::strings OpenSSL::SSL Threads::Threads)
asof_add_protos(asof_client ${asof_PROTO_DIR} asof/wire.proto)

if(NOT ASOF_BUILD_TOOLS)
  return()
endif()

# What the command uses too.
add_library(asof_api STATIC
  api/aip/change.cc
  api/aip/reads.cc
  api/aip/resource.cc
  api/aip/result.cc
  api/aip/writes.cc
  api/binder.cc
  api/cloudvision/methods.cc
  api/cloudvision/streams.cc
  api/field_binding.cc
  api/generate.cc
  api/ids.cc
  api/json_request.cc
  api/cloudvision/key_field.cc
  api/cloudvision/merging_feed.cc
  service/method.cc
  api/aip/named_key.cc
  api/naming.cc
  api/aip/output_only.cc
  api/service_registry.cc
  service/warnings.cc
  auth/access.cc
  auth/edit_file.cc
  auth/tokens.cc)
asof_configure(asof_api)
# The client's library has what the two sides share.
target_link_libraries(asof_api
  PUBLIC asof_client asof_operate absl::flat_hash_map absl::hash absl::strings absl::time
  PRIVATE OpenSSL::Crypto)

find_package(PkgConfig REQUIRED)
# Debian's CMake packages for these need gRPC's code generators, and a web server.
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++ grpc)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
find_path(GRPC_PROTO_DIR grpc/reflection/v1/reflection.proto
  PATHS ${CMAKE_SYSTEM_PREFIX_PATH} PATH_SUFFIXES share/grpc-proto REQUIRED)

add_library(asof_server STATIC
  service/standalone_call.cc
  asofd/server.cc
  grpc/builtin.cc
  grpc/front.cc
  grpc/reactor.cc
  host/alarms.cc
  host/hub.cc
  host/listener.cc
  host/metrics.cc
  host/setup.cc
  host/fair_queue.cc
  host/workers.cc
  http/connection.cc
  http/framing.cc
  http/guard.cc
  http/operator_routes.cc
  http/router.cc
  http/transcode.cc
  http/url.cc
  tcp/connection.cc
  service/wire/methods.cc
  tcp/parse_frame.cc
  service/wire/read_methods.cc
  tcp/session.cc
  tcp/session_calls.cc
  tcp/session_cluster.cc
  service/wire/upkeep_methods.cc
  service/wire/write_methods.cc)
asof_configure(asof_server)
asof_add_protos(asof_server ${GRPC_PROTO_DIR} grpc/health/v1/health.proto
  grpc/reflection/v1/reflection.proto grpc/reflection/v1alpha/reflection.proto)
target_link_libraries(asof_server
  PUBLIC asof_api
  PRIVATE absl::synchronization Boost::headers PkgConfig::GRPC PkgConfig::PROMETHEUS)

add_library(asof_cluster STATIC
  cluster/copier.cc
  cluster/dispatcher.cc
  cluster/etcd.cc
  cluster/etcd_metrics.cc
  cluster/etcd_space.cc
  cluster/etcd_upkeep.cc
  cluster/follower.cc
  cluster/forward.cc
  cluster/join.cc
  cluster/leader.cc
  cluster/ledger.cc
  cluster/messenger.cc
  cluster/node.cc
  cluster/presence.cc
  cluster/replica.cc
  cluster/roll_call.cc
  cluster/rollback_detector.cc
  cluster/roster.cc)
asof_configure(asof_cluster)
asof_add_protos(asof_cluster ${CMAKE_CURRENT_SOURCE_DIR} cluster/etcd.proto cluster/records.proto)
target_link_libraries(asof_cluster
  PUBLIC asof_api
  PRIVATE absl::synchronization Boost::headers OpenSSL::SSL PkgConfig::GRPC)

find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
add_executable(asofd asofd/flags.cc asofd/main.cc asofd/retention.cc)
asof_configure(asofd)
target_compile_definitions(asofd PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asofd PRIVATE asof_cluster asof_server CLI11::CLI11 spdlog::spdlog)
