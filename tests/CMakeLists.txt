find_package(GTest REQUIRED)
include(GoogleTest)

add_executable(asof_tests
  core/api_test.cc
  core/batch_test.cc
  core/cases_test.cc
  core/conditions_test.cc
  core/json_test.cc
  core/keys_test.cc
  core/limits_test.cc
  core/property_test.cc
  core/query_property_test.cc
  core/query_test.cc
  core/recovery_test.cc
  core/schema_test.cc
  core/subscribe_test.cc
  core/time_test.cc
  core/update_test.cc
  index/index_test.cc
  log/log_test.cc
  oracle/masks.cc
  oracle/merge.cc
  oracle/queries.cc
  oracle/random_schema.cc
  oracle/random_value.cc
  oracle/scramble.cc
  oracle/shapes.cc
  oracle/world.cc
  oracle/world_writes.cc
  support/process.cc
  support/protos.cc
  support/test_store.cc
  tools/command_test.cc
  tools/files_test.cc
  tools/query_commands_test.cc
  tools/update_commands_test.cc)
asof_configure(asof_tests)
asof_add_protos(asof_tests ${CMAKE_CURRENT_SOURCE_DIR}/cases models.proto)
# The tests' own code takes far longer to optimise than to run.
target_compile_options(asof_tests PRIVATE -O0)
target_compile_definitions(asof_tests PRIVATE
  ASOF_COMMAND="$<TARGET_FILE:asof_command>" ASOF_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  # Under a sanitizer, a million would take minutes.
  ASOF_STALLED_CHANGES=$<IF:$<BOOL:${ASOF_SANITIZE}>,50000,1000000>)
target_link_libraries(asof_tests PRIVATE asof_json GTest::gmock GTest::gtest_main)
add_dependencies(asof_tests asof_command)
gtest_discover_tests(asof_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 600)

# A program outside the checkout would need the same sanitizer.
if(NOT ASOF_SANITIZE AND ASOF_INSTALL)
  foreach(way installed fetched)
    add_test(NAME Package.${way}
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/consume.sh ${way} ${PROJECT_SOURCE_DIR}
              ${PROJECT_BINARY_DIR})
    set_tests_properties(Package.${way} PROPERTIES RUN_SERIAL ON)
  endforeach()
endif()
