// Giving a commit a later schema version. A backfill moves the schema's changes to before its first
// snapshot, and the versions of a journal's commits must never fall.
#ifndef ASOF_CORE_BACKFILL_RELABEL_H_
#define ASOF_CORE_BACKFILL_RELABEL_H_

#include <forward_list>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "core/store/archive.h"
#include "index/index.h"

namespace asof::core {

class Relabeler {
 public:
  // `archive` must outlive it.
  explicit Relabeler(const Archive& archive) : archive_(archive) {}

  // Changes `commit` so that under `schema` it leaves the states that it did. An update that would
  // merge in another way becomes a replacement. The result is valid until the next call.
  absl::Status Relabel(log::Commit& commit, const Schema& schema);

 private:
  absl::Status OpenIndex();
  absl::Status RelabelEntry(const log::Commit& commit, const Schema& schema, log::Entry& entry);
  absl::StatusOr<std::string> StateAfter(const log::Update& update, log::KeyView key) const;

  const Archive& archive_;
  std::unique_ptr<index::Index> index_;
  std::forward_list<std::string> payloads_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_BACKFILL_RELABEL_H_
