target_sources(asof PRIVATE
  block.cc
  checksum.cc
  chunk.cc
  chunk_places.cc
  clock.cc
  commit.cc
  directory.cc
  draft.cc
  file.cc
  file_check.cc
  journal.cc
  journal_reader.cc
  journal_salvage.cc
  lmdb.cc
  pages.cc
  tree.cc
  update_log.cc)
