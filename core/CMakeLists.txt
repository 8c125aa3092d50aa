target_sources(asof PRIVATE
  merge/abridge.cc
  merge/already_canonical.cc
  merge/canonical.cc
  merge/diff.cc
  merge/fold.cc
  merge/fold_elements.cc
  merge/mask.cc
  merge/match.cc
  merge/path.cc
  read/change_feed.cc
  read/commit_finder.cc
  read/compare.cc
  read/history.cc
  read/lineage.cc
  read/position.cc
  read/range.cc
  read/selector.cc
  read/subscription.cc
  schema/grow.cc
  schema/key.cc
  schema/key_growth.cc
  schema/key_order.cc
  schema/marks.cc
  schema/parent.cc
  schema/schema.cc
  schema/schema_copy.cc
  schema/types.cc
  schema/union_files.cc
  schema/union_types.cc
  store/catalog.cc
  store/engine.cc
  store/local_reads.cc
  store/local_upkeep.cc
  store/local_writes.cc
  store/prune.cc
  store/store.cc
  store/target.cc
  text/input.cc
  text/names.cc
  text/time.cc
  text/utf8.cc
  wire/scalar.cc
  wire/time_types.cc
  write/admit.cc
  write/batch.cc
  write/committer.cc
  write/origin.cc
  write/pending_commit.cc
  write/prepare.cc
  write/rehearse.cc
  write/request_id.cc
  write/some.cc
  write/stager.cc)

# It declares `asof::key` and `asof::model`, which parameters in the files after it would shadow.
set_source_files_properties(schema/marks.cc TARGET_DIRECTORY asof
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
