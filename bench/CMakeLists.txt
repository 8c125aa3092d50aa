find_package(benchmark REQUIRED)
find_library(ROCKSDB_LIBRARY rocksdb REQUIRED)

add_executable(asof_bench
  asof_subject.cc
  history.cc
  main.cc
  rocksdb_subject.cc
  subscribers.cc
  workload.cc)
asof_configure(asof_bench)
asof_add_protos(asof_bench ${CMAKE_CURRENT_SOURCE_DIR} device.proto)
target_link_libraries(asof_bench PRIVATE asof absl::str_format benchmark::benchmark ${ROCKSDB_LIBRARY})
