// Adding a run's rows to the secondary indexes, as the run is materialized.
#ifndef ASOF_INDEX_RUN_INDEXER_H_
#define ASOF_INDEX_RUN_INDEXER_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "index/chunk_editor.h"
#include "index/term_draft.h"
#include "index/term_tracker.h"

namespace asof::index {

// What the secondary indexes should be.
struct Indexing {
  Extractors extractors;
  size_t buffer_bytes = 0;  // The memory for rows that wait to be sorted.

  // Null if none has this definition.
  const Extractor* Find(std::string_view definition) const;

  // Drops from `log` the indexes that have no extractor, and adds those that it lacks. Returns
  // whether there were any.
  bool Reconcile(log::UpdateLog& log) const;
};

// Resources come in key order, each from Start to End.
class RunIndexer {
 public:
  // `indexing` must outlive it. The run's updates are all later than `after`.
  RunIndexer(const Indexing& indexing, IndexFiles& files, log::Time after);

  absl::Status Start(log::KeyView key) {
    key_ = key;
    return indexes_.empty() || key.bytes < active_until_ ? absl::OkStatus() : Activate();
  }

  // Has the editor add the update, and notes the terms before and after that.
  absl::Status Add(const log::Update& update, ChunkEditor& editor) {
    return active_.empty() ? editor.Add(update) : AddAndTrack(update, editor);
  }

  absl::Status End();

  // Puts the new files on top of the indexes in `next`, which must have been reconciled. This
  // object must outlive the commit of `next`.
  absl::Status Finish(log::UpdateLog& next);

 private:
  struct Growing {
    Growing(const Extractor& extractor, IndexFiles& files, log::Time after);

    TermDraft draft;
    TermTracker tracker;
    size_t buffer_bytes = 0;
    bool may_change = false;  // Whether the current update does.
  };

  absl::Status Activate();
  absl::Status AddAndTrack(const log::Update& update, ChunkEditor& editor);

  const size_t buffer_bytes_;
  std::deque<Growing> indexes_;
  std::vector<Growing*> active_;  // Those that are for the current resource.
  std::string active_until_;      // They stay the same up to this key.
  log::KeyView key_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_RUN_INDEXER_H_
