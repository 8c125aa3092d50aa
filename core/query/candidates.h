// The keys that some lookups in secondary indexes find, in key order.
#ifndef ASOF_CORE_QUERY_CANDIDATES_H_
#define ASOF_CORE_QUERY_CANDIDATES_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/query/call_context.h"
#include "core/query/planner.h"
#include "core/query/sorter.h"

namespace asof::core {

// Every resource that has one of the lookups' terms is among them, and others may be.
class Candidates {
 public:
  // Only the keys in `range` are kept.
  Candidates(const index::Index& index, std::vector<Lookup> lookups, log::KeyRange range, Time at)
      : index_(index), lookups_(std::move(lookups)), range_(std::move(range)), at_(at) {}

  // Finds them all. Returns false if an index has been removed meanwhile. If the context pauses it,
  // call it again.
  absl::StatusOr<bool> Gather(const CallContext& context);

  // Once they are gathered, this returns each once, and then nothing. A key lasts until the next
  // call.
  absl::StatusOr<std::optional<log::KeyView>> Next();

  size_t held_bytes() const { return sorter_.held_bytes(); }

 private:
  absl::Status Add(log::KeyView key);
  absl::Status GatherFromTail();

  const index::Index& index_;
  const std::vector<Lookup> lookups_;
  const log::KeyRange range_;
  const Time at_;
  size_t begun_ = 0;  // How many of the lookups have been started.
  index::Index::TermsLeft rest_;
  Sorter sorter_{kQueryRunBytes};
  std::optional<Sorter::Cursor> cursor_;
  std::string last_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_CANDIDATES_H_
