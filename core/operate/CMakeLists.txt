# The operator's tools. Only front ends link them.
add_library(asof_operate STATIC
  archive.cc
  backup.cc
  dump.cc
  dump_print.cc
  dump_read.cc
  erase.cc
  rebuild.cc
  replay.cc
  replay_target.cc
  retime.cc
  verify.cc)
asof_configure(asof_operate)
target_link_libraries(asof_operate PUBLIC asof_json)
