target_sources(asof PRIVATE
  materialize_run.cc
  head_batch.cc
  head_editor.cc
  head_writer.cc
  index.cc
  index_file.cc
  key_table.cc
  materializer.cc
  run.cc
  sweep.cc
  tail.cc)
