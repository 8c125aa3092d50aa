// Going through the commits that a log or an undo is about.
#ifndef ASOF_CORE_READ_COMMIT_WALK_H_
#define ASOF_CORE_READ_COMMIT_WALK_H_

#include <cstdint>
#include <optional>
#include <string>

#include "core/query/call_context.h"
#include "core/read/read_view.h"

namespace asof::core {

// A server puts this between the author that a write names and the name of its token.
inline constexpr std::string_view kVia = " via ";

// The commits in (after, until] that wrote resources.
struct CommitQuery {
  Time after;
  Time until;                    // A time that the clock has settled.
  const Model* model = nullptr;  // Null stands for every model.
  std::optional<std::string> author;
  bool oldest_first = false;
  bool has_rewrites = false;  // Whether the records of rewrites count too.

  // Returns the key's model, or null if the query is not about it.
  const Model* ModelOf(const Schema& schema, log::KeyView key) const;
  // Counts the resources that the query is about in `commit`, which `journal` has just returned.
  uint64_t CountWrites(const Schema& schema, const log::JournalReader& journal,
                       const log::Commit& commit) const;
};

class CommitWalk {
 public:
  // `context` and `view` must outlive it.
  CommitWalk(const CallContext& context, const ReadView& view, CommitQuery query)
      : context_(context),
        view_(view),
        schema_(view.schema()),
        query_(std::move(query)),
        journal_(log::JournalReader::Skimming(view.journal())) {}

  // Returns the next commit, or null at the end. It lasts until the next call. A large one has an
  // outline in place of its entries, until ReadWhole returns it again with them.
  absl::StatusOr<const log::Commit*> Next();
  const log::Outline* outline() const { return journal_.outline(); }
  absl::StatusOr<const log::Commit*> ReadWhole() { return journal_.ReadWhole(); }

  const Model* ModelOf(log::KeyView key) const { return query_.ModelOf(schema_, key); }

  size_t held_bytes() const { return journal_.held_bytes(); }

 private:
  // Each returns the next commit of the span, whatever it wrote, and takes it out of the span.
  absl::StatusOr<const log::Commit*> TakeNewest();
  absl::StatusOr<const log::Commit*> TakeOldest();
  absl::StatusOr<bool> Selects(const log::Commit& commit) const;

  const CallContext& context_;
  const ReadView& view_;
  const Schema& schema_;
  CommitQuery query_;  // Its span is the part that has yet to be read.
  log::JournalReader journal_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMMIT_WALK_H_
