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

add_library(asof_server STATIC
  auth/access.cc
  auth/edit_file.cc
  auth/tokens.cc
  tcp/alarms.cc
  tcp/connection.cc
  tcp/hub.cc
  tcp/methods.cc
  tcp/parse_frame.cc
  tcp/read_methods.cc
  tcp/server.cc
  tcp/session.cc
  tcp/session_calls.cc
  tcp/setup.cc
  tcp/upkeep_methods.cc
  tcp/workers.cc
  tcp/write_methods.cc)
asof_configure(asof_server)
# The client's library has what the two sides share.
target_link_libraries(asof_server
  PUBLIC asof_client asof_operate absl::flat_hash_map absl::hash absl::strings absl::time
  PRIVATE Boost::headers OpenSSL::Crypto)

find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
add_executable(asofd asofd/flags.cc asofd/main.cc asofd/retention.cc)
asof_configure(asofd)
target_compile_definitions(asofd PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asofd PRIVATE asof_server CLI11::CLI11 spdlog::spdlog)
