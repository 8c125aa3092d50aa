find_package(GTest REQUIRED)
include(GoogleTest)
find_program(ASOF_OPENSSL openssl REQUIRED)
# The system's, which has the system's protobuf.
find_program(ASOF_PYTHON python3 HINTS /usr/bin NO_CMAKE_PATH REQUIRED)
# The tests run it for that Python, whose protobuf may be older than the one that asof links.
find_program(ASOF_PROTOC protoc HINTS /usr/bin NO_CMAKE_PATH REQUIRED)
find_program(ASOF_CURL curl REQUIRED)
find_program(ASOF_GIT git REQUIRED)

# What the test programs and the fuzzer share: every file that is not itself a test.
add_library(asof_test_support STATIC)
asof_configure(asof_test_support)
asof_precompile(asof_test_support gmock/gmock.h google/protobuf/dynamic_message.h random)
asof_add_folders(asof_test_support . EXCEPT "_test.cc|^tests/(behaviour|cluster|crash)/|/libfuzzer.cc"
  ALONE "/oracle/shapes.cc")
asof_add_protos(asof_test_support ${CMAKE_CURRENT_SOURCE_DIR}/cases models.proto)
# The tests' own code takes far longer to optimise than to run.
target_compile_options(asof_test_support PUBLIC -O0)
set(stalled_changes 1000000)
if(ASOF_SANITIZE)
  set(stalled_changes 50000)  # A million would take minutes.
endif()
target_compile_definitions(asof_test_support PUBLIC
  ASOF_COMMAND="$<TARGET_FILE:asof_command>" ASOF_DAEMON="$<TARGET_FILE:asofd>"
  ASOF_PROTOC="${ASOF_PROTOC}" ASOF_OPENSSL="${ASOF_OPENSSL}"
  ASOF_CURL="${ASOF_CURL}" ASOF_GIT="${ASOF_GIT}"
  ASOF_PYTHON="${ASOF_PYTHON}" ASOF_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  ASOF_STALLED_CHANGES=${stalled_changes})
target_link_libraries(asof_test_support PUBLIC asof_server PkgConfig::GRPC GTest::gmock)

set(left_out "^tests/(behaviour|cluster|crash)/")
if(ASOF_SANITIZE MATCHES thread)
  # These are about formats and text. They start no thread that the other tests do not.
  string(APPEND left_out "|^tests/(fuzz|log/updates|core/text|core/rows)/"
    "|/(codec|json|time_text|damage|checker|files|json_writes|(query|schema|update|sync|backfill)_commands)_test")
endif()
add_executable(asof_tests)
asof_configure(asof_tests PRECOMPILED_BY asof_test_support)
asof_add_folders(asof_tests . ONLY "_test.cc" EXCEPT "${left_out}")
target_link_libraries(asof_tests PRIVATE asof_rows asof_test_support LMDB::LMDB GTest::gtest_main)
add_dependencies(asof_tests asof_command asofd)
set(grpc_suppressions TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/api/tsan_suppressions.txt)
gtest_discover_tests(asof_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
  PROPERTIES TIMEOUT 300 ENVIRONMENT ${grpc_suppressions})

# Each test in behaviour/ runs three times: on the library, through the TCP client, and through
# asof.v1.Store over gRPC. The last needs only a property's seeds 0 to 2.
add_executable(asof_behaviour_tests)
asof_configure(asof_behaviour_tests PRECOMPILED_BY asof_test_support)
asof_add_folders(asof_behaviour_tests behaviour)
target_link_libraries(asof_behaviour_tests PRIVATE asof_test_support)
set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
gtest_discover_tests(asof_behaviour_tests ${discovery} PROPERTIES TIMEOUT 300)
gtest_discover_tests(asof_behaviour_tests ${discovery} TEST_PREFIX Tcp. EXTRA_ARGS --via=tcp
  TEST_FILTER -Seed/*/?? PROPERTIES TIMEOUT 300)
set(later_seeds 3 4 5 6 7 8 9 ??)
list(TRANSFORM later_seeds PREPEND Seed/*/)
list(JOIN later_seeds : later_seeds)
gtest_discover_tests(asof_behaviour_tests ${discovery} TEST_PREFIX Service. EXTRA_ARGS --via=service
  TEST_FILTER -${later_seeds} PROPERTIES TIMEOUT 300 ENVIRONMENT ${grpc_suppressions})

# gRPC and HTTP, through stock clients.
find_program(ASOF_GRPC_PYTHON_PLUGIN grpc_python_plugin HINTS /usr/bin NO_CMAKE_PATH REQUIRED)
set(programs ASOF=$<TARGET_FILE:asof_command> ASOFD=$<TARGET_FILE:asofd> CURL=${ASOF_CURL}
  PROTOC=${ASOF_PROTOC} GRPC_PYTHON_PLUGIN=${ASOF_GRPC_PYTHON_PLUGIN}
  OPENSSL=${ASOF_OPENSSL} GRPC_PROTOS=${GRPC_PROTO_DIR} CONSOLE_FILES=${asof_CONSOLE_FILES}
  ${grpc_suppressions})
if(TARGET asof_extension)
  list(APPEND programs ASOF_EXTENSION=$<TARGET_FILE:asof_extension>)
endif()
file(GLOB api_tests CONFIGURE_DEPENDS api/*_test.py)
foreach(path IN LISTS api_tests)
  string(REGEX REPLACE ".*/(.*)_test.py" "\\1" name ${path})
  add_test(NAME Api.${name} COMMAND ${ASOF_PYTHON} -B -m unittest ${name}_test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/api)
  set_tests_properties(Api.${name} PROPERTIES TIMEOUT 300 ENVIRONMENT "${programs}")
endforeach()

# Nodes and members of etcd, as processes. Their leases need both cores.
add_executable(asof_cluster_tests)
asof_configure(asof_cluster_tests PRECOMPILED_BY asof_test_support)
asof_add_folders(asof_cluster_tests cluster)
target_link_libraries(asof_cluster_tests PRIVATE asof_cluster asof_test_support GTest::gtest_main)
add_dependencies(asof_cluster_tests asof_command asofd)
gtest_discover_tests(asof_cluster_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
  PROPERTIES TIMEOUT 300 PROCESSORS 2 ENVIRONMENT ${grpc_suppressions})

# A program of its own, since it replaces some of libc.
add_executable(asof_crash_tests)
asof_configure(asof_crash_tests PRECOMPILED_BY asof_test_support)
asof_add_folders(asof_crash_tests crash)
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
  add_test(NAME Package.console_build
    COMMAND ${ASOF_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/package/console_build_test.py
            ${PROJECT_SOURCE_DIR})
  foreach(way installed fetched)
    add_test(NAME Package.${way}
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/consume.sh ${way} ${PROJECT_SOURCE_DIR}
              ${PROJECT_BINARY_DIR})
    set_tests_properties(Package.${way} PROPERTIES RUN_SERIAL ON)
  endforeach()
  add_test(NAME Package.deb
    COMMAND ${ASOF_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/package/deb_test.py ${CMAKE_CPACK_COMMAND}
            ${PROJECT_BINARY_DIR})
  set_tests_properties(Package.deb PROPERTIES TIMEOUT 300 SKIP_RETURN_CODE 77
    ENVIRONMENT CONSOLE_FILES=${asof_CONSOLE_FILES})
endif()

# The TypeScript package's own tests, where there is a Node that it runs on.
execute_process(COMMAND node --version OUTPUT_VARIABLE node_version ERROR_QUIET)
string(REGEX MATCH "[0-9.]+" node_version "${node_version}")
if(node_version VERSION_LESS 20.11)
  message(NOTICE "There is no Node 20.11 or later, so the TypeScript package is not tested")
elseif(NOT ASOF_SANITIZE)
  add_test(NAME TypeScript COMMAND ${PROJECT_SOURCE_DIR}/clients/typescript/test.sh)
  set_tests_properties(TypeScript PROPERTIES TIMEOUT 600 ENVIRONMENT "${programs}")
endif()

# The console's own tests, in a browser, where this build makes the console.
if(asof_BUILDS_CONSOLE AND NOT ASOF_SANITIZE)
  add_test(NAME Console COMMAND ${PROJECT_SOURCE_DIR}/clients/console/test.sh)
  # It runs two browsers at once.
  set_tests_properties(Console PROPERTIES TIMEOUT 900 PROCESSORS 2 ENVIRONMENT "${programs}")
endif()
