find_package(GTest REQUIRED)
include(GoogleTest)
find_program(ASOF_OPENSSL openssl REQUIRED)
# The system's, which has the system's protobuf.
find_program(ASOF_PYTHON python3 HINTS /usr/bin REQUIRED)

# What the tests and the fuzzer share. It needs no test framework.
add_library(asof_test_support STATIC
  fuzz/merge_targets.cc
  fuzz/server_targets.cc
  oracle/masks.cc
  oracle/merge.cc
  oracle/random_schema.cc
  oracle/random_value.cc
  oracle/scramble.cc
  oracle/shapes.cc
  server/sockets.cc
  support/protos.cc
  support/test_store.cc)
asof_configure(asof_test_support)
# The tests' own code takes far longer to optimise than to run.
target_compile_options(asof_test_support PUBLIC -O0)
target_link_libraries(asof_test_support PUBLIC asof_server)

add_executable(asof_tests
  core/api_test.cc
  core/batch_test.cc
  core/cases_test.cc
  core/conditions_test.cc
  core/format_test.cc
  core/json_test.cc
  core/keys_test.cc
  core/limits_test.cc
  core/parent_property_test.cc
  core/property_test.cc
  core/prune_test.cc
  core/query_property_test.cc
  core/query_test.cc
  core/recovery_test.cc
  core/schema_test.cc
  core/subscribe_test.cc
  core/time_test.cc
  core/time_text_test.cc
  core/time_slice_test.cc
  core/update_test.cc
  core/wrong_clock_test.cc
  fuzz/fuzz_test.cc
  index/backlog_test.cc
  index/index_test.cc
  log/updates/chunk_places_test.cc
  log/updates/edit_test.cc
  log/journal/inline_wal_test.cc
  log/log_test.cc
  core/operate/damage_test.cc
  core/dump/dump_test.cc
  core/dump/round_trip_test.cc
  oracle/queries.cc
  oracle/world.cc
  oracle/world_writes.cc
  server/bounds_test.cc
  server/checker.cc
  server/checker_test.cc
  server/client_test.cc
  server/daemon_test.cc
  server/linearizable_test.cc
  server/long_calls_test.cc
  server/protocol_test.cc
  server/security_test.cc
  support/process.cc
  support/sanitizer_test.cc
  tools/command_test.cc
  tools/files_test.cc
  tools/operator_commands_test.cc
  tools/query_commands_test.cc
  tools/schema_commands_test.cc
  tools/time_commands_test.cc
  tools/update_commands_test.cc
  tools/json_writes_test.cc
  tools/machine_test.cc
  log/lmdb/readers_test.cc
  core/operate/full_disk_test.cc)
asof_configure(asof_tests)
asof_add_protos(asof_tests ${CMAKE_CURRENT_SOURCE_DIR}/cases models.proto)
set(stalled_changes 1000000)
if(ASOF_SANITIZE)
  set(stalled_changes 50000)  # A million would take minutes.
endif()
target_compile_definitions(asof_tests PRIVATE
  ASOF_COMMAND="$<TARGET_FILE:asof_command>" ASOF_DAEMON="$<TARGET_FILE:asofd>"
  ASOF_PROTOC="$<TARGET_FILE:protobuf::protoc>" ASOF_OPENSSL="${ASOF_OPENSSL}"
  ASOF_PYTHON="${ASOF_PYTHON}" ASOF_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  ASOF_STALLED_CHANGES=${stalled_changes})
target_link_libraries(asof_tests PRIVATE asof_test_support LMDB::LMDB GTest::gmock GTest::gtest_main)
add_dependencies(asof_tests asof_command asofd)
gtest_discover_tests(asof_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)

# The store's behaviour again, through a client and a server.
set(behaviour Async Batch Clock GetAll Keys Limits Numbered OneGroup Preconditions Prune Racing RequestIds
  Revert Schema Subscribe Typed Update Seed/ParentProperty Seed/Property Seed/QueryProperty Worked/Cases)
list(TRANSFORM behaviour APPEND ".*")
list(JOIN behaviour ":" filter)
gtest_discover_tests(asof_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
  TEST_PREFIX Remote. TEST_FILTER "${filter}" TEST_LIST asof_remote_tests
  PROPERTIES TIMEOUT 300 ENVIRONMENT ASOF_TEST_REMOTE=1)

# gRPC and HTTP, through stock clients.
find_program(ASOF_CURL curl REQUIRED)
find_program(ASOF_GRPC_PYTHON_PLUGIN grpc_python_plugin REQUIRED)
set(grpc_suppressions TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/api/tsan_suppressions.txt)
set(programs ASOF=$<TARGET_FILE:asof_command> ASOFD=$<TARGET_FILE:asofd> CURL=${ASOF_CURL}
  PROTOC=$<TARGET_FILE:protobuf::protoc> GRPC_PYTHON_PLUGIN=${ASOF_GRPC_PYTHON_PLUGIN}
  OPENSSL=${ASOF_OPENSSL} GRPC_PROTOS=${GRPC_PROTO_DIR}
  ${grpc_suppressions})
foreach(name access aip bounds cloudvision discovery guide http json_writes same_answers
  time)
  add_test(NAME Api.${name} COMMAND ${ASOF_PYTHON} -B -m unittest ${name}_test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/api)
  set_tests_properties(Api.${name} PROPERTIES TIMEOUT 300 ENVIRONMENT "${programs}")
endforeach()

# Nodes and members of etcd, as processes. Their leases need both cores.
add_executable(asof_cluster_tests cluster/calls_test.cc cluster/faults_test.cc cluster/full_disks_test.cc
  cluster/members_test.cc cluster/etcd_test.cc cluster/restore_test.cc cluster/relay.cc
  server/checker.cc support/process.cc)
asof_configure(asof_cluster_tests)
target_compile_definitions(asof_cluster_tests PRIVATE
  ASOF_COMMAND="$<TARGET_FILE:asof_command>" ASOF_DAEMON="$<TARGET_FILE:asofd>"
  ASOF_CURL="${ASOF_CURL}" ASOF_OPENSSL="${ASOF_OPENSSL}" ASOF_PYTHON="${ASOF_PYTHON}"
  ASOF_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(asof_cluster_tests
  PRIVATE asof_cluster asof_test_support GTest::gmock GTest::gtest_main)
add_dependencies(asof_cluster_tests asof_command asofd)
gtest_discover_tests(asof_cluster_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
  PROPERTIES TIMEOUT 300 PROCESSORS 2 ENVIRONMENT ${grpc_suppressions})

# A program of its own, since it replaces some of libc.
add_executable(asof_crash_tests crash/crash_test.cc crash/disk.cc crash/faults_test.cc
  crash/other_lmdb_test.cc)
asof_configure(asof_crash_tests)
set_target_properties(asof_crash_tests PROPERTIES ENABLE_EXPORTS ON)
target_link_libraries(asof_crash_tests PRIVATE asof_test_support GTest::gtest_main)
gtest_discover_tests(asof_crash_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)

# Other builds compile its entry point too, so that it stays sound.
add_library(asof_fuzzer_entry OBJECT fuzz/libfuzzer.cc)
asof_configure(asof_fuzzer_entry)
target_link_libraries(asof_fuzzer_entry PUBLIC asof_test_support)
if(ASOF_SANITIZE MATCHES fuzzer)
  add_executable(asof_fuzzer)
  target_link_libraries(asof_fuzzer PRIVATE asof_fuzzer_entry -fsanitize=fuzzer)
endif()

add_test(NAME Package.other_lmdb
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/other_lmdb.sh ${PROJECT_SOURCE_DIR})

# A program outside the checkout would need the same sanitizer.
if(NOT ASOF_SANITIZE AND ASOF_INSTALL)
  foreach(way installed fetched)
    add_test(NAME Package.${way}
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/consume.sh ${way} ${PROJECT_SOURCE_DIR}
              ${PROJECT_BINARY_DIR})
    set_tests_properties(Package.${way} PROPERTIES RUN_SERIAL ON)
  endforeach()
endif()
