#include "core/store/base_update.h"

#include <algorithm>
#include <future>
#include <utility>

#include "core/catalog/records.h"
#include "core/merge/trace.h"

namespace asof::core {

bool HasExpired(const log::BaseResource& resource, Time ids_expired_before) {
  if (!IsBookkeeping(resource.key)) return false;
  const RecordKind kind = KindOfRecord(resource.key);
  if (kind == RecordKind::kTag || kind == RecordKind::kRewrite) return false;
  // The hashes of a commit's erased updates are of no use without the commit.
  return kind == RecordKind::kErasedHashes || resource.time < ids_expired_before;
}

void BaseUpdate::Add(const log::Commit& commit) {
  for (const log::Entry& entry : commit.entries) run_.Add(entry.key, commit.UpdateOf(entry));
  if (!signatures_.empty() && signatures_.back().author == commit.author &&
      signatures_.back().comment == commit.comment)
    return;
  signatures_.push_back(
      {commit.mark.time, std::string(commit.author), std::string(commit.comment)});
  signature_bytes_ += 2 * sizeof(Signature) + commit.author.size() + commit.comment.size();
}

Signature BaseUpdate::SignatureAt(Time time) const {
  const Signature& found = std::ranges::upper_bound(signatures_, time, {}, &Signature::time)[-1];
  return {time, found.author, found.comment};
}

absl::Status BaseUpdate::AddRows(size_t bytes_max, log::Group& group) {
  if (!sorted_) sorted_ = run_.Sort();
  Mutex mutex;  // It guards the group, `bytes`, `next_` and `dropped_bytes_`.
  size_t bytes = 0;
  const auto work = [&]() -> absl::Status {
    for (MutexLock lock(mutex); !done() && bytes < bytes_max;) {
      const auto [key, updates] = sorted_->resources[next_++];
      lock.unlock();
      ASOF_ASSIGN_OR_RETURN(const Row row, RowAfter(key, updates));
      lock.lock();
      if (row.resource) {
        group.PutInBase(*row.resource);
        bytes += row.resource->state.size() + row.resource->blame.size();
      } else if (row.was_in_base) {
        group.RemoveFromBase(key);
      }
      bytes += log::kRowOverheadBytes;
      dropped_bytes_ += row.dropped_bytes;
    }
    return absl::OkStatus();
  };
  // Writing has two threads too, the committer and the materializer, and a prune must keep up.
  constexpr size_t kSharedResourcesMin = 256;
  const bool is_shared = sorted_->resources.size() - next_ >= kSharedResourcesMin;
  std::future<absl::Status> helper =
      std::async(is_shared ? std::launch::async : std::launch::deferred, work);
  ASOF_RETURN_IF_ERROR(work());
  return helper.get();
}

absl::StatusOr<BaseUpdate::Row> BaseUpdate::RowAfter(log::KeyView key,
                                                     std::span<const log::Update> updates) const {
  ASOF_ASSIGN_OR_RETURN(log::Journal::Based based, journal_.ReadBase(key));
  Row row{based.resource.has_value(), std::move(based.resource)};
  std::optional<log::BaseResource>& resource = row.resource;
  uint64_t history_bytes = resource ? resource->state.size() : 0;
  for (const log::Update& update : updates)
    history_bytes += key.bytes.size() + update.payload.size();

  const auto last_delete = std::ranges::find(updates.rbegin(), updates.rend(),
                                             log::UpdateKind::kDelete, &log::Update::kind);
  if (last_delete != updates.rend()) resource.reset();
  for (auto begin = last_delete.base(), end = begin; begin != updates.end(); begin = end) {
    while (end != updates.end() && end->schema_version == begin->schema_version) ++end;
    ASOF_RETURN_IF_ERROR(Apply(key, {begin, end}, resource));
  }
  if (resource && HasExpired(*resource, ids_expired_before_)) resource.reset();
  row.dropped_bytes =
      history_bytes - std::min<uint64_t>(history_bytes, resource ? resource->state.size() : 0);
  return row;
}

absl::Status BaseUpdate::Apply(log::KeyView key, std::span<const log::Update> updates,
                               std::optional<log::BaseResource>& resource) const {
  log::BaseResource next{log::EncodedKey(key), updates.back().time, updates.back().schema_version};
  if (IsBookkeeping(key)) {
    next.state = updates.back().payload;
    resource = std::move(next);
    return absl::OkStatus();
  }
  ASOF_ASSIGN_OR_RETURN(const Model* model, catalog_.ModelAt(next.schema_version, key));
  ASOF_ASSIGN_OR_RETURN(
      FieldBlameMap blame,
      resource ? FieldBlameMap::Of(catalog_, *resource, *model->plan) : FieldBlameMap());
  LabelledState state{resource ? std::move(resource->state) : "", std::move(blame.by_path)};
  const size_t first_label = blame.commits.size();
  Trace(*model, updates, first_label, state);

  // Of the updates, only those that some path has, and the last, are given signatures.
  std::vector<size_t> places(updates.size());
  std::vector<bool> is_needed(updates.size());
  is_needed.back() = true;
  for (const size_t label : state.labels) {
    if (label >= first_label) is_needed[label - first_label] = true;
  }
  for (size_t i = 0; i < updates.size(); ++i) {
    places[i] = blame.commits.size();
    if (is_needed[i]) blame.commits.push_back(SignatureAt(updates[i].time));
  }
  for (size_t& label : state.labels)
    label = label < first_label ? label : places[label - first_label];
  blame.by_path = std::move(state.labels);
  next.state = std::move(state.bytes);
  next.blame = blame.Encode();
  resource = std::move(next);
  return absl::OkStatus();
}

}  // namespace asof::core
