#include "core/write/batch.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/limits.h"
#include "core/schema/parent.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

size_t BytesOf(const UpdateOptions& update) { return update.mask ? update.mask->size() : 0; }

// Prepares every item of a batch. `bytes` is the size of the request apart from its items.
template <typename Item, typename PrepareItem>
absl::StatusOr<PreparedWrites> PrepareAll(std::string_view name, const std::vector<Item>& items,
                                          size_t bytes, const WriteOptions& options,
                                          const PrepareItem& prepare) {
  ASOF_RETURN_IF_ERROR(CheckBatchSize(name, items.size()));
  for (const Item& item : items) bytes += item.value.size() + BytesOf(item.update);
  ASOF_RETURN_IF_ERROR(CheckRequest(options, bytes));
  PreparedWrites writes;
  writes.reserve(items.size());
  for (size_t i = 0; i < items.size(); ++i) {
    absl::StatusOr<PreparedWrite> write = prepare(items[i]);
    if (!write.ok()) return WithinItem(name, i, write.status());
    writes.push_back(*std::move(write));
  }
  ASOF_RETURN_IF_ERROR(CheckDistinct(name, writes));
  return writes;
}

class BatchUpdater {
 public:
  BatchUpdater(const Model& model, const BatchUpdateRequest<std::string>& batch,
               const WriteOptions& options)
      : model_(model), batch_(batch), options_(options) {}

  absl::StatusOr<PreparedWrites> Run() {
    ASOF_RETURN_IF_ERROR(Parent::Parse(model_, batch_.parent).status());
    ASOF_ASSIGN_OR_RETURN(mask_, Mask::Parse(model_, batch_.update.mask));
    // The batch's mask is logged again for each write that uses it, so it counts that many times.
    const auto unmasked = std::count_if(batch_.requests.begin(), batch_.requests.end(),
                                        [](const auto& request) { return !request.update.mask; });
    return PrepareAll(kBatchUpdateItems, batch_.requests,
                      static_cast<size_t>(unmasked) * BytesOf(batch_.update) + batch_.parent.size(),
                      options_, [this](const auto& request) { return PrepareOne(request); });
  }

 private:
  absl::StatusOr<PreparedWrite> PrepareOne(const UpdateRequest<std::string>& request) const {
    const UpdateOptions& own = request.update;
    const UpdateOptions& shared = batch_.update;
    ASOF_ASSIGN_OR_RETURN(const Mask own_mask, Mask::Parse(model_, own.mask));
    ASOF_RETURN_IF_ERROR(CheckSameMask(model_, own.mask, shared.mask));
    const UpdateOptions update{.mask = own.mask ? own.mask : shared.mask,
                               .replace_repeated = own.replace_repeated || shared.replace_repeated,
                               .replace_messages = own.replace_messages || shared.replace_messages,
                               .allow_missing = own.allow_missing || shared.allow_missing};
    ASOF_ASSIGN_OR_RETURN(PreparedWrite write, PrepareUpdate(model_, request.value,
                                                             own.mask ? own_mask : mask_, update));
    ASOF_ASSIGN_OR_RETURN(write.precondition, Combine({request.if_time}, options_));
    ASOF_RETURN_IF_ERROR(CheckParents(request.parent, batch_.parent, write.target));
    return write;
  }

  const Model& model_;
  const BatchUpdateRequest<std::string>& batch_;
  const WriteOptions& options_;

  Mask mask_;
};

absl::StatusOr<PreparedWrite> PrepareAnyKind(const Model& model, const Write& write) {
  const UpdateOptions& update = write.update;
  if (write.kind == Write::Kind::kUpdate) return PrepareUpdate(model, write.value, update);
  if (update.mask || update.replace_repeated || update.replace_messages || update.allow_missing) {
    return Invalid("only an Update can have a mask or its options");
  }
  return Prepare(model,
                 write.kind == Write::Kind::kSet ? log::UpdateKind::kSet : log::UpdateKind::kDelete,
                 write.value);
}

}  // namespace

absl::Status WithinItem(std::string_view items, size_t index, const absl::Status& status) {
  return status.ok() || items.empty() ? status : Within(Cat(items, "[", index, "]"), status);
}

absl::StatusOr<Precondition> Combine(Precondition own, const WriteOptions& options) {
  if (own.if_time && options.if_time && own.if_time != options.if_time) {
    return Invalid("its if_time differs from the batch's");
  }
  if (!own.if_time) own.if_time = options.if_time;
  own.must_not_exist = own.must_not_exist || options.must_not_exist;
  ASOF_RETURN_IF_ERROR(own.Check());
  return own;
}

absl::Status CheckBatchSize(std::string_view items, size_t count, size_t count_max) {
  if (count == 0) return Invalid("there are no ", items);
  if (count <= count_max) return absl::OkStatus();
  return Invalid("there are ", count, " ", items, ", over the limit of ", count_max,
                 " in an atomic batch");
}

absl::Status CheckSameMask(const Model& model, const std::optional<std::string>& own,
                           const std::optional<std::string>& shared) {
  if (!own || !shared || own == shared) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const Mask own_mask, Mask::Parse(model, own));
  ASOF_ASSIGN_OR_RETURN(const Mask shared_mask, Mask::Parse(model, shared));
  if (own_mask == shared_mask) return absl::OkStatus();
  return Invalid("its mask ", Quoted(*own), " differs from the batch's, ", Quoted(*shared));
}

absl::Status CheckParents(const std::string& own, const std::string& shared, const Target& target) {
  if (!own.empty() && !shared.empty() && own != shared)
    return Invalid("its parent ", Quoted(own), " differs from the batch's, ", Quoted(shared));
  const std::string& text = own.empty() ? shared : own;
  ASOF_ASSIGN_OR_RETURN(const Parent parent, Parent::Parse(*target.model, text));
  if (parent.Has(target.value)) return absl::OkStatus();
  return Invalid(Quoted(text), " is not the parent of ", target.Describe());
}

absl::Status CheckDistinct(std::string_view items, const PreparedWrites& writes) {
  absl::flat_hash_map<absl::string_view, size_t> places(writes.size());
  for (size_t i = 0; i < writes.size(); ++i) {
    const Target& target = writes[i].target;
    if (const auto [first, added] = places.emplace(ToAbsl(target.key.bytes()), i); !added) {
      return WithinItem(
          items, i,
          Invalid(target.Describe(), " is already named by ", items, "[", first->second, "]"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<PreparedWrites> PrepareBatchUpdate(const Model& model,
                                                  const BatchUpdateRequest<std::string>& batch,
                                                  const WriteOptions& options) {
  return BatchUpdater(model, batch, options).Run();
}

absl::StatusOr<PreparedWrites> PrepareCommit(const Schema& schema, const std::vector<Write>& writes,
                                             const WriteOptions& options) {
  return PrepareAll(
      kCommitItems, writes, 0, options, [&](const Write& write) -> absl::StatusOr<PreparedWrite> {
        ASOF_ASSIGN_OR_RETURN(const Model* model, schema.FindModel(write.model));
        ASOF_ASSIGN_OR_RETURN(PreparedWrite prepared, PrepareAnyKind(*model, write));
        ASOF_ASSIGN_OR_RETURN(prepared.precondition,
                              Combine({write.if_time, write.must_not_exist}, options));
        return prepared;
      });
}

}  // namespace asof::core
