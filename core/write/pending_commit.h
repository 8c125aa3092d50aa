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
  // Any new schema as it was stored. Another release of protobuf could serialize it differently,
  // which would change the history's hashes.
  std::string schema_bytes;
  // The commit's records of model 0, as keys and payloads. A tag that is removed has an empty
  // payload.
  std::vector<std::pair<log::EncodedKey, std::string>> bookkeeping;
};

struct TagChange {
  std::string name;
  std::optional<Time> at = {};  // With none, a new tag gets the time of the last commit.
  bool removes = false;
};

// What a commit asks for, apart from its writes, that the nodes of a cluster must agree on.
struct ClusterControl {
  // If another node has forwarded the commit, the only leader's term in which it may be made.
  int64_t term = 0;
  // Makes sure that no later commit gets a time at or before this one, or before now if that is
  // earlier.
  std::optional<Time> fix = {};
  // Announces a prune. It is refused if it would pass a tag, unless it `passes_tags`.
  std::optional<Time> prune_before = {};
  bool passes_tags = false;
  bool forgets_proofs = false;  // See PruneOptions.
  bool may_prune = false;       // The committer sets this if the prune is not refused.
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
  bool skip_unchanged = false;
  std::optional<Time> time;  // See WriteOptions::time.
  // Whether the submitting thread is about to block until `done` is called.
  bool is_awaited = false;
  std::unique_ptr<Separately> separately;
  std::unique_ptr<Imported> imported;
  std::unique_ptr<ClusterControl> control;
  std::unique_ptr<TagChange> tag;
  std::unique_ptr<const FullSchema> next_schema;  // A commit has either a new schema or writes.
  std::variant<Callback<Versioned<std::string>>, Callback<Committed<std::string>>, PartCallback>
      done;

  // The committer sets these two when the commit is submitted.
  Time arrival;
  size_t bytes = 0;

  // Copies the options that the committer needs as they are.
  void Take(const WriteOptions& options);

  // Returns a commit that writes nothing, and finishes after all that was submitted before it.
  static PendingCommit Nothing(const ClusterControl& control = {});

  // Returns an imported commit as the journal will hold it. Some of its payloads may lie in
  // `storage`.
  log::Commit AsImported(std::vector<std::string>& storage) const;

  // Calls `done` with the result of the commit at that time, or with the reason why there is none.
  void Finish(const absl::StatusOr<Time>& result, const index::Index& index);
};

// The entry for a record of model 0. An empty record deletes its resource.
inline log::Entry BookkeepingEntry(log::KeyView key, std::string_view record) {
  return {key, record.empty() ? log::UpdateKind::kDelete : log::UpdateKind::kReplace, record};
}

absl::Status CannotReadBack(Time time, const absl::Status& why);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_PENDING_COMMIT_H_
