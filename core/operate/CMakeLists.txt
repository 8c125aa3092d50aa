# The operator's tools. Only front ends link them.
add_library(asof_operate STATIC
  ../dump/archive.cc
  backup.cc
  ../dump/dump.cc
  ../dump/dump_print.cc
  ../dump/dump_read.cc
  erase.cc
  rebuild.cc
  ../dump/replay.cc
  ../dump/replay_target.cc
  retime.cc
  verify.cc)
asof_configure(asof_operate)
target_link_libraries(asof_operate PUBLIC asof_json)
