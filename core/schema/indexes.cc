#include "core/schema/indexes.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "core/limits.h"
#include "core/schema/excerpt.h"
#include "core/schema/marks.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::StatusOr<FieldPath> ToIndexedValues(FieldPath path) {
  const std::string text = path.Text();
  path.EnterCollection();
  if (path.last().kind == FieldKind::kMap) path.EnterMap(std::nullopt);
  path.Unwrap();
  if (path.IsComparable()) return path;
  return Invalid(text, " holds a ", path.last().message->name(),
                 ", which cannot be indexed whole: name one of its fields");
}

// Returns whether the index is new.
absl::StatusOr<bool> AddIndexOf(const FieldPath& path, stored::Model& model) {
  stored::Path added = path.ToStored();
  for (const stored::Path& each : model.indexes()) {
    if (each.SerializeAsString() == added.SerializeAsString()) return false;
  }
  if (std::cmp_equal(model.indexes_size(), kIndexesPerModelMax))
    return Invalid("a model has a limit of ", kIndexesPerModelMax, " indexes");
  *model.add_indexes() = std::move(added);
  return true;
}

// Finds the ways from a model to its marked fields. A way enters no message twice.
class MarkFinder {
 public:
  MarkFinder(const MessagePlan& model, stored::Model& stored) : stored_(stored) {
    const std::vector<const MessagePlan*> messages = ReachedFrom({&model});
    for (size_t known = SIZE_MAX; std::exchange(known, leading_.size()) != leading_.size();) {
      for (auto each = messages.rbegin(); each != messages.rend(); ++each) {
        const auto leads = [&](const FieldPlan& field) { return Leads(field); };
        if (std::ranges::any_of((*each)->fields, leads)) leading_.insert(*each);
      }
    }
  }

  absl::Status Visit(const MessagePlan& message, const FieldPath& way) {
    // Messages that hold one another can have countless ways between them.
    constexpr size_t kVisitsMax = 10'000;
    if (++visits_ > kVisitsMax || way.steps().size() > kNestingMax)
      return Invalid("there are too many ways to the fields that are marked (asof.index)");

    leading_.erase(&message);
    for (const FieldPlan& field : message.fields) {
      if (!Leads(field)) continue;
      FieldPath path = way;
      path.Add(field);
      if (IsMarkedIndex(*field.descriptor)) {
        ASOF_ASSIGN_OR_RETURN(path, ToIndexedValues(std::move(path)));
        ASOF_RETURN_IF_ERROR(AddIndexOf(path, stored_).status());
      } else {
        ASOF_RETURN_IF_ERROR(Visit(*field.message, path));
      }
    }
    leading_.insert(&message);
    return absl::OkStatus();
  }

 private:
  bool Leads(const FieldPlan& field) const {
    return IsMarkedIndex(*field.descriptor) || leading_.contains(field.message);
  }

  stored::Model& stored_;
  // The messages that can hold a marked field, but for those on the way so far.
  absl::flat_hash_set<const MessagePlan*> leading_;
  size_t visits_ = 0;
};

stored::Model& StoredModelIn(stored::Schema& schema, const Model& model) {
  return *schema.mutable_models(static_cast<int>(model.id) - 1);
}

}  // namespace

absl::StatusOr<FieldPath> ParseIndexPath(const Model& model, std::string_view text) {
  ASOF_RETURN_IF_ERROR(kQueryTextLimit.Check("the path", text.size()));
  if (!IsUtf8(text)) return Invalid(Quoted(text), " is not valid UTF-8");
  absl::StatusOr<std::vector<PathText>> paths = SplitPaths(text);
  if (!paths.ok() || paths->size() > 1)
    return Invalid(Quoted(text), " is not one path, such as site or labels.`a.b`");

  size_t resolved = 0;
  ASOF_ASSIGN_OR_RETURN(FieldPath path,
                        FieldPath::Resolve(*model.plan, std::move(paths->front()),
                                           FieldPath::Wildcards::kAllowed, resolved));
  return ToIndexedValues(std::move(path));
}

absl::Status AddMarkedIndexes(const MessagePlan& model, stored::Model& stored) {
  return MarkFinder(model, stored).Visit(model, {});
}

absl::StatusOr<std::unique_ptr<const FullSchema>> WithIndex(const FullSchema& current,
                                                            std::string_view model,
                                                            std::string_view path) {
  ASOF_ASSIGN_OR_RETURN(const Model* found, current.FindModel(model));
  ASOF_ASSIGN_OR_RETURN(const FieldPath parsed, ParseIndexPath(*found, path));
  stored::Schema next = current.stored();
  ASOF_ASSIGN_OR_RETURN(const bool is_new, AddIndexOf(parsed, StoredModelIn(next, *found)));
  if (!is_new) return nullptr;
  return FullSchema::Build(current.version() + 1, std::move(next));
}

absl::StatusOr<std::unique_ptr<const FullSchema>> WithoutIndex(const FullSchema& current,
                                                               std::string_view model,
                                                               std::string_view path) {
  ASOF_ASSIGN_OR_RETURN(const Model* found, current.FindModel(model));
  const absl::StatusOr<FieldPath> parsed = ParseIndexPath(*found, path);
  std::vector<std::string> others;
  for (const FieldPath& index : found->indexes) {
    if (parsed.ok() && index == *parsed) {
      stored::Schema next = current.stored();
      StoredModelIn(next, *found)
          .mutable_indexes()
          ->DeleteSubrange(static_cast<int>(others.size()), 1);
      return FullSchema::Build(current.version() + 1, std::move(next));
    }
    others.push_back(index.Text());
  }
  return absl::NotFoundError(
      Cat(found->name(), " has no index of ", Quoted(path), SuggestNearest(path, others)));
}

}  // namespace asof::core
