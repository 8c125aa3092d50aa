target_sources(asof PRIVATE
  fold_run.cc
  index.cc
  materializer.cc
  run.cc
  tail.cc)
