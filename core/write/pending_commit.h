// Writes that have been submitted, and have no commit time yet.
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

// The extra state of a call that is not atomic, such as SetSome. Each of its writes becomes a
// commit of its own, though they all share a group.
struct Separately {
  // If this is set, a resource that the selector does not pass counts as not found.
  std::shared_ptr<const Selector> selector;
  std::vector<size_t> indexes;                 // The places of the writes among the call's items.
  bool more_follow = false;                    // Whether more parts of the same call follow.
  std::vector<absl::StatusOr<Time>> outcomes;  // One for each write, once they have been tried.
};

// The extra state of a commit that was made elsewhere, and keeps its time. See
// core/dump/importer.h.
struct Imported {
  log::Mark mark;
  // The commit's records of a request id and a serial, as keys and payloads.
  std::vector<std::pair<log::EncodedKey, std::string>> bookkeeping;
};

// What a commit asks of a cluster, apart from its writes.
struct ClusterControl {
  // If another node has forwarded the commit, the only leader's term in which it may be made.
  int64_t term = 0;
  // Makes sure that no later commit gets a time at or before this one, or before now if that is
  // earlier.
  std::optional<Time> fix = {};
  std::optional<Time> prune_before = {};
};

// The time of each commit, or why it was not made.
using CommitResults = std::vector<absl::StatusOr<Time>>;

struct PendingCommit {
  // Gets the time of the last commit that was made, or the reason why none of the writes was tried.
  using PartCallback = std::function<void(const absl::StatusOr<Time>&, PendingCommit&)>;

  const Schema* schema = nullptr;  // The schema under which the writes were prepared.
  PreparedWrites writes;
  std::string_view items;  // What error messages call the writes, such as "requests".
  std::string author;
  std::string comment;
  std::unique_ptr<RequestPart> request;
  std::optional<Origin> origin;
  // Set if the writes could not be prepared. The committer returns it, unless it finds that a first
  // try was committed.
  absl::Status refusal;
  bool return_key_only = false;
  // Whether the submitting thread is about to block until `done` is called.
  bool is_awaited = false;
  std::unique_ptr<Separately> separately;
  std::unique_ptr<Imported> imported;
  std::unique_ptr<ClusterControl> control;
  std::unique_ptr<const Schema> next_schema;  // A commit has either a new schema or writes.
  std::variant<Callback<Versioned<std::string>>, Callback<Committed<std::string>>, PartCallback>
      done;

  // The committer sets these two when the commit is submitted.
  Time arrival;
  size_t bytes = 0;

  // Returns a commit that writes nothing, and finishes after all that was submitted before it.
  static PendingCommit Nothing(const ClusterControl& control = {});

  // Returns an imported commit as the journal will hold it. Some of its payloads may lie in
  // `storage`.
  log::Commit AsImported(std::vector<std::string>& storage) const;

  // Calls `done` with the result of the commit at `time`, or with the reason why there is none.
  void Finish(const absl::StatusOr<Time>& time, const index::Index& index);
};

absl::Status CannotReadBack(Time time, const absl::Status& why);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_PENDING_COMMIT_H_
