target_sources(asof PRIVATE
  checksum.cc
  chunk.cc
  clock.cc
  directory.cc
  journal.cc
  lmdb.cc
  update_log.cc)
