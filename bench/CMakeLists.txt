find_package(CLI11 REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(benchmark REQUIRED)
find_library(ROCKSDB_LIBRARY rocksdb REQUIRED)
pkg_check_modules(MARIADB REQUIRED IMPORTED_TARGET libmariadb)
find_program(SQLITE_PROGRAM sqlite3 REQUIRED)

add_executable(asof_bench)
asof_configure(asof_bench PRECOMPILED_BY asof)
asof_add_folders(asof_bench . day)
target_sources(asof_bench PRIVATE ../tests/server/sockets.cc ../tests/support/process.cc
  ../tests/support/protos.cc)
asof_add_protos(asof_bench ${CMAKE_CURRENT_SOURCE_DIR} device.proto)
target_link_libraries(asof_bench PRIVATE asof_cluster absl::str_format absl::synchronization
  benchmark::benchmark CLI11::CLI11 PkgConfig::GRPC PkgConfig::MARIADB ${ROCKSDB_LIBRARY}
  SQLite::SQLite3)
target_compile_definitions(asof_bench PRIVATE
  ASOF_COMMAND="$<TARGET_FILE:asof_command>" ASOF_DAEMON="$<TARGET_FILE:asofd>"
  ASOF_SQLITE="${SQLITE_PROGRAM}")
add_dependencies(asof_bench asof_command asofd)
