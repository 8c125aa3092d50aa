#include "core/write/cascade.h"

#include <algorithm>
#include <functional>
#include <set>
#include <string>
#include <utility>

#include "core/limits.h"
#include "core/write/guard.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

class Cascade {
 public:
  Cascade(std::span<const PreparedWrite> writes, const index::Index& index, Time at)
      : index_(index), at_(at) {
    for (const PreparedWrite& write : writes) written_.insert(write.target.key);
  }

  absl::Status AddChildren(const PreparedWrite& parent, const Guard::Child& child,
                           const Model& model) {
    const std::string prefix = Cat(NameOf(*parent.target.model, parent.target.value), "/");
    const uint32_t name = model.NameField()->number;
    std::string state;
    const auto visit = [&](log::KeyView key, const index::Replay& replay) -> absl::StatusOr<bool> {
      ASOF_RETURN_IF_ERROR(replay.Merge(index_.merge(), key, state));
      if (FieldOrEmpty(state, name).payload.starts_with(prefix) &&
          !written_.contains(log::EncodedKey(key)))
        ASOF_RETURN_IF_ERROR(AddChild(parent, child, model, state));
      return true;
    };
    for (log::KeyRange range = model.KeysWithText(prefix); !range.empty();)
      ASOF_RETURN_IF_ERROR(index_.ScanSome(range, at_, visit));
    return absl::OkStatus();
  }

  std::vector<PreparedWrite> Take() { return std::move(added_); }

 private:
  static std::string_view NameOf(const Model& model, std::string_view resource) {
    return FieldOrEmpty(resource, model.NameField()->number).payload;
  }

  absl::Status AddChild(const PreparedWrite& parent, const Guard::Child& child, const Model& model,
                        std::string_view state) {
    const bool keeps_parent = parent.guard->delete_time != 0;
    const bool is_deleted = IsSoftDeleted(child.delete_time, state);
    const std::string_view name = NameOf(model, state);
    // What is kept keeps its singletons, so that an Undelete brings them back.
    const bool stays =
        child.is_singleton ? !removed_.contains(name.substr(0, name.rfind('/'))) : is_deleted;
    if (keeps_parent && stays) return absl::OkStatus();
    if (!is_deleted && !child.is_singleton && !parent.guard->force) {
      return FailedPrecondition(parent.target.Describe(), " has children of the model ",
                                model.name(),
                                ": delete them first, or set `force` if the request has it");
    }
    ASOF_ASSIGN_OR_RETURN(PreparedWrite write,
                          Prepare(model, log::UpdateKind::kDelete, model.key.Extract(state)));
    if (keeps_parent) MakeSoft(child.delete_time, write);
    if (write.kind == log::UpdateKind::kDelete) removed_.emplace(name);
    bytes_ += write.payload_bytes();
    if (added_.size() == kCascadeWritesMax || bytes_ > kRequestLimit.bytes) {
      return FailedPrecondition(parent.target.Describe(), " has more children than one call can ",
                                "delete, which is ", kCascadeWritesMax,
                                " with 16 MiB of names: delete some of them first");
    }
    written_.insert(write.target.key);
    added_.push_back(std::move(write));
    return absl::OkStatus();
  }

  const index::Index& index_;
  const Time at_;
  std::set<log::EncodedKey> written_;           // A commit has each resource at most once.
  std::set<std::string, std::less<>> removed_;  // The names of the children that are not kept.
  std::vector<PreparedWrite> added_;
  size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<PreparedWrite>> CascadeOf(std::span<const PreparedWrite> writes,
                                                     const Schema& schema,
                                                     const index::Index& index, Time at) {
  const auto may_have_children = [](const PreparedWrite& write) {
    return write.guard && !write.guard->children.empty() && !write.is_needless;
  };
  if (std::ranges::none_of(writes, may_have_children)) return std::vector<PreparedWrite>();
  Cascade cascade(writes, index, at);
  for (const PreparedWrite& write : writes) {
    if (!may_have_children(write)) continue;
    for (const Guard::Child& child : write.guard->children) {
      if (const Model* const model = schema.FindModel(child.model))
        ASOF_RETURN_IF_ERROR(cascade.AddChildren(write, child, *model));
    }
  }
  return cascade.Take();
}

}  // namespace asof::core
