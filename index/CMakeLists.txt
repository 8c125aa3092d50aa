target_sources(asof PRIVATE
  fold_run.cc
  index.cc
  index_file.cc
  materializer.cc
  run.cc
  sweep.cc
  tail.cc)
