// Merging a stretch of commits into the journal's base.
#ifndef ASOF_CORE_STORE_BASE_UPDATE_H_
#define ASOF_CORE_STORE_BASE_UPDATE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/catalog/catalog.h"
#include "core/read/field_blame.h"
#include "index/run.h"
#include "log/journal/journal.h"

namespace asof::core {

// Whether a row of the base is that of a request id or a serial that has expired.
bool HasExpired(const log::BaseResource& resource, Time ids_expired_before);

// The commits are regrouped by resource. So each row of the base is read and written once, in key
// order, however many of them change it.
class BaseUpdate {
 public:
  BaseUpdate(const log::Journal& journal, const Catalog& catalog, Time ids_expired_before)
      : journal_(journal), catalog_(catalog), ids_expired_before_(ids_expired_before) {}

  // Call it for consecutive commits, and only before the first AddRows.
  void Add(const log::Commit& commit);
  size_t held_bytes() const { return run_.bytes() + signature_bytes_; }

  // Adds the next of the changed rows to `group`, until they come to about `bytes_max`.
  absl::Status AddRows(size_t bytes_max, log::Group& group);
  bool done() const { return sorted_ && next_ == sorted_->resources.size(); }

  // Roughly what the index has no more need to hold, of the resources so far.
  uint64_t dropped_bytes() const { return dropped_bytes_; }

 private:
  struct Row {
    bool was_in_base = false;
    std::optional<log::BaseResource> resource;
    uint64_t dropped_bytes = 0;
  };

  absl::StatusOr<Row> RowAfter(log::KeyView key, std::span<const log::Update> updates) const;
  // Applies updates of one schema version, of which none is a delete.
  absl::Status Apply(log::KeyView key, std::span<const log::Update> updates,
                     std::optional<log::BaseResource>& resource) const;
  Signature SignatureAt(Time time) const;

  const log::Journal& journal_;
  const Catalog& catalog_;
  const Time ids_expired_before_;
  index::Run run_;
  // Each stands for the commits from its own time to the next one's.
  std::vector<Signature> signatures_;
  size_t signature_bytes_ = 0;

  std::optional<index::SortedRun> sorted_;
  size_t next_ = 0;
  uint64_t dropped_bytes_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_BASE_UPDATE_H_
