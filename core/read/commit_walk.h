// Going back through the commits that a log or an undo is about.
#ifndef ASOF_CORE_READ_COMMIT_WALK_H_
#define ASOF_CORE_READ_COMMIT_WALK_H_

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
};

class CommitWalk {
 public:
  // `context` and `view` must outlive it.
  CommitWalk(const CallContext& context, const ReadView& view, CommitQuery query)
      : context_(context),
        view_(view),
        schema_(view.schema()),
        query_(std::move(query)),
        journal_(view.journal()),
        next_(query_.until) {}

  // Returns the next commit, newest first, or null at the end. It lasts until the next call.
  absl::StatusOr<const log::Commit*> Next();

  // Returns the entry's model, or null if the query is not about it.
  const Model* ModelOf(const log::Entry& entry) const;

  size_t held_bytes() const { return journal_.held_bytes(); }

 private:
  bool Selects(const log::Commit& commit) const;

  const CallContext& context_;
  const ReadView& view_;
  const Schema& schema_;
  const CommitQuery query_;
  log::JournalReader journal_;
  Time next_;  // The next commit is at or before this time.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMMIT_WALK_H_
