// The hasher: the thread of a writer that hashes new commits, and stores the tree's milestones.
#ifndef ASOF_CORE_PROOF_HASHER_H_
#define ASOF_CORE_PROOF_HASHER_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <thread>

#include "core/proof/commit_tree.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// No commit waits for it. Whoever needs the tree before it has caught up hashes the rest.
class Hasher {
 public:
  // It starts by hashing what earlier writers have left, which is all if they were of format 1.
  Hasher(log::Journal& journal, CommitTree& tree);

  // Finishes its work, so that the next process finds the milestones.
  ~Hasher();

  // For the one thread that is committing, once a group is in the journal.
  void NoteAppended(const log::Group& group);

  // For benchmarks, which compare writes with and without it.
  void Pause();

 private:
  void Loop();
  absl::Status HashAll();
  // Returns whether there were any.
  absl::StatusOr<bool> StoreSomeMilestones();

  log::Journal& journal_;
  CommitTree& tree_;
  // It shares no cursor with subscribers, who would then wait for a thread of low priority.
  CommitTree::Cursor cursor_;
  // Since it was last woken.
  uint64_t new_commits_ = 0;
  size_t new_bytes_ = 0;

  Mutex mutex_;
  std::condition_variable wake_;
  bool has_work_ ABSL_GUARDED_BY(mutex_) = true;
  bool is_paused_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_HASHER_H_
