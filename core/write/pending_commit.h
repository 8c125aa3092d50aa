// Writes that have been asked for and have no time yet.
#ifndef ASOF_CORE_WRITE_PENDING_COMMIT_H_
#define ASOF_CORE_WRITE_PENDING_COMMIT_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/query/selector.h"
#include "core/write/origin.h"
#include "core/write/prepare.h"
#include "core/write/request_id.h"
#include "index/index.h"

namespace asof::core {

// What only writes that are not atomic have. Each is a commit of its own, though all share a group.
struct Separately {
  // If it is set, a resource that it does not pass counts as not found.
  std::shared_ptr<const Selector> selector;
  std::vector<size_t> indexes;                 // The places of the writes among the call's items.
  bool more_follow = false;                    // Of the same call.
  std::vector<absl::StatusOr<Time>> outcomes;  // One for each write, once they have been tried.
};

// What only a commit from a dump has.
struct Imported {
  log::Mark mark;
  std::vector<std::pair<log::EncodedKey, std::string>> bookkeeping;
};

// What only a commit in a cluster has.
struct ClusterControl {
  int64_t term = 0;  // If another node has forwarded it, the one leadership that may make it.
  std::optional<Time> fix = {};  // Afterwards, no commit lands at or before this time, or now.
  std::optional<Time> prune_before = {};
};

// The time of each commit, or why it was not made.
using CommitResults = std::vector<absl::StatusOr<Time>>;

struct PendingCommit {
  // It gets the time of the last commit that was made, or why none of the writes were tried.
  using PartCallback = std::function<void(const absl::StatusOr<Time>&, PendingCommit&)>;

  const Schema* schema = nullptr;  // That the writes were prepared under.
  PreparedWrites writes;
  std::string_view items;  // What errors call them.
  std::string author;
  std::string comment;
  std::unique_ptr<RequestPart> request;
  std::optional<Origin> origin;
  absl::Status refusal;  // Of a retry that could not be prepared.
  bool return_key_only = false;
  // Whether the submitting thread is about to block until `done` is called.
  bool is_awaited = false;
  std::unique_ptr<Separately> separately;
  std::unique_ptr<Imported> imported;
  std::unique_ptr<ClusterControl> control;
  std::unique_ptr<const Schema> next_schema;  // A commit has this, or writes.
  std::variant<Callback<Versioned<std::string>>, Callback<Committed<std::string>>, PartCallback>
      done;

  // Set when it is queued.
  Time arrival;
  size_t bytes = 0;

  // It commits nothing, and ends after all that was submitted before it.
  static PendingCommit Nothing(const ClusterControl& control = {});

  // Some of its payloads may lie in `storage`.
  log::Commit AsImported(std::vector<std::string>& storage) const;

  // Gives the caller the result of the commit at `time`, or the reason that there is none.
  void Finish(const absl::StatusOr<Time>& time, const index::Index& index);
};

absl::Status CannotReadBack(Time time, const absl::Status& why);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_PENDING_COMMIT_H_
