// Reading and changing the journal's base.
#include <utility>

#include "log/journal/journal.h"
#include "log/journal/journal_rows.h"

namespace asof::log {
namespace {

constexpr size_t kBaseScanBytes = 256 << 10;

// Goes through the rows with one tag whose keys are in a range.
class BaseCursor {
 public:
  BaseCursor(const TreeCursor& tree, char tag, const KeyRange& range)
      : tree_(tree), tag_(tag), range_(range) {}

  absl::Status Start() { return Take(tree_.Seek(BaseKey({range_.begin}, tag_))); }
  absl::Status Next() { return Take(tree_.Next()); }

  bool done() const { return !row_; }
  KeyView key() const { return {row_->key.substr(1)}; }
  std::string_view value() const { return row_->value; }

 private:
  absl::Status Take(const TreeCursor::Found& found) {
    ASOF_ASSIGN_OR_RETURN(row_, found);
    if (row_ && (!row_->key.starts_with(tag_) || key().bytes >= range_.end)) row_.reset();
    return absl::OkStatus();
  }

  TreeCursor tree_;
  const char tag_;
  const KeyRange& range_;
  std::optional<Row> row_;
};

}  // namespace

void Group::PutInBase(const BaseResource& resource) {
  bytes_ +=
      resource.key.bytes().size() + rows_[BaseKey(resource.key)].emplace(resource.Encode()).size();
}

void Group::RemoveFromBase(KeyView key) {
  bytes_ += key.bytes.size();
  rows_[BaseKey(key)].reset();
}

void Group::MakeDraft() {
  for (auto& [key, value] : std::exchange(rows_, {}))
    rows_.emplace_hint(rows_.end(), kDraftedTag + key.substr(1), std::move(value).value_or(""));
}

void Group::AdoptDraft() { rows_[std::string(kDraftAdoptedKey)] = ""; }

absl::StatusOr<bool> Journal::TidyDraft(size_t bytes_max) {
  Group group;
  bool is_left = false;
  {
    ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
    ASOF_ASSIGN_OR_RETURN(const bool is_adopted, IsDraftAdopted(transaction));
    const KeyRange all = KeyRange::All();
    BaseCursor drafted(transaction, kDraftedTag, all);
    ASOF_RETURN_IF_ERROR(drafted.Start());
    while (!drafted.done() && group.bytes_ < bytes_max) {
      group.rows_[BaseKey(drafted.key(), kDraftedTag)].reset();
      if (is_adopted)
        group.rows_[BaseKey(drafted.key())] =
            drafted.value().empty() ? std::nullopt : std::optional<std::string>(drafted.value());
      group.bytes_ += kRowOverheadBytes + drafted.value().size();
      ASOF_RETURN_IF_ERROR(drafted.Next());
    }
    is_left = !drafted.done();
    if (is_adopted && !is_left) group.rows_[std::string(kDraftAdoptedKey)].reset();
  }
  if (!group.rows_.empty()) ASOF_RETURN_IF_ERROR(Append(group));
  return is_left;
}

absl::StatusOr<Journal::Based> Journal::ReadBase(KeyView key) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  Based based;
  ASOF_ASSIGN_OR_RETURN(based.horizon, HorizonIn(transaction));
  if (!based.horizon.is_pruned()) return based;
  ASOF_ASSIGN_OR_RETURN(const bool is_adopted, IsDraftAdopted(transaction));
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row,
                        is_adopted ? transaction.Get(BaseKey(key, kDraftedTag)) : std::nullopt);
  if (!row) {
    ASOF_ASSIGN_OR_RETURN(row, transaction.Get(BaseKey(key)));
  }
  if (row && !row->value.empty()) based.resource = BaseResource::Decode(key, row->value);
  return based;
}

absl::StatusOr<std::vector<BaseResource>> Journal::ScanBase(KeyRange& range) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const bool is_adopted, IsDraftAdopted(transaction));
  BaseCursor own(transaction, kBaseTag, range);
  BaseCursor drafted(transaction, kDraftedTag, range);
  ASOF_RETURN_IF_ERROR(own.Start());
  if (is_adopted) ASOF_RETURN_IF_ERROR(drafted.Start());
  std::vector<BaseResource> resources;
  for (size_t bytes = 0; (!own.done() || !drafted.done()) && bytes < kBaseScanBytes;) {
    const BaseCursor& first =
        own.done() || (!drafted.done() && drafted.key() <= own.key()) ? drafted : own;
    const KeyView key = first.key();
    if (!first.value().empty()) {
      resources.push_back(BaseResource::Decode(key, first.value()));
      bytes += sizeof(BaseResource) + first.value().size();
    }
    range.SkipPast(key);
    for (BaseCursor* const cursor : {&own, &drafted}) {
      if (!cursor->done() && cursor->key() == key) ASOF_RETURN_IF_ERROR(cursor->Next());
    }
  }
  return resources;
}

absl::Status Journal::ForEachInBase(
    KeyRange range, absl::FunctionRef<absl::Status(const BaseResource&)> visit) const {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::vector<BaseResource> resources, ScanBase(range));
    if (resources.empty()) return absl::OkStatus();
    for (const BaseResource& resource : resources) ASOF_RETURN_IF_ERROR(visit(resource));
  }
}

}  // namespace asof::log
