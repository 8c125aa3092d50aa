#include "core/write/behaviors.h"

#include <algorithm>
#include <set>
#include <string>

#include "log/util/status.h"

namespace asof::core {
namespace {

// Gives the runs of a canonical message's fields, which must be asked for in order.
class RunFinder {
 public:
  explicit RunFinder(std::string_view message) : reader_(message) {}

  // The run is empty if the field is absent.
  Record RunOf(const FieldPlan& field) {
    while (next_.number < field.number) {
      if (!reader_.NextRun(next_)) next_.number = UINT32_MAX;
    }
    return next_.number == field.number ? next_ : Record();
  }

 private:
  WireReader reader_;
  Record next_;
};

// False cannot be told from a bool that is absent, and any member of a oneof serves for the others.
bool MayBeAbsent(const MessagePlan& plan, const FieldPlan& field, std::string_view message) {
  if (field.is_bare() && field.type == pb::FieldDescriptor::TYPE_BOOL) return true;
  return field.oneof >= 0 && std::ranges::any_of(plan.fields, [&](const FieldPlan& other) {
           return other.oneof == field.oneof && FindField(message, other.number);
         });
}

class BehaviorChecker {
 public:
  BehaviorChecker(const Guard& guard, bool is_first_write)
      : guard_(guard), is_first_write_(is_first_write) {}

  // There is no `before` for a message that is added, and no `after` for one that is removed.
  absl::Status Check(const MessagePlan& plan, std::optional<std::string_view> before,
                     std::optional<std::string_view> after) {
    RunFinder old_runs(before.value_or(""));
    RunFinder new_runs(after.value_or(""));
    for (const FieldPlan& field : plan.fields) {
      const Record was = old_runs.RunOf(field);
      const Record now = new_runs.RunOf(field);
      if ((before && was.raw == now.raw) || field.behaviors.output_only ||
          (path_.empty() && std::ranges::count(guard_.exempt_fields, field.number) > 0))
        continue;
      path_.push_back(&field);
      if (field.behaviors.immutable && before && !is_first_write_)
        return Invalid(PathText(), " is immutable: it cannot change once the resource is created");
      if (field.behaviors.required && after && now.raw.empty() && !MayBeAbsent(plan, field, *after))
        return Invalid(PathText(), " is required");
      ASOF_RETURN_IF_ERROR(CheckWithin(field, was, now));
      path_.pop_back();
    }
    return absl::OkStatus();
  }

 private:
  absl::Status CheckWithin(const FieldPlan& field, const Record& was, const Record& now) {
    if (!HoldsOwnMessage(field) || was.raw == now.raw) return absl::OkStatus();
    const auto payload = [](const Record& run) {
      return run.raw.empty() ? std::nullopt : std::optional(run.payload);
    };
    if (!field.repeated()) return Check(*field.message, payload(was), payload(now));

    // An element of a list or a map is either as it was, or counts as new.
    std::set<std::string_view> kept;
    ForEachElement(field, was.raw, [&](const Record& element) { kept.insert(element.payload); });
    WireReader elements(now.raw);
    for (Record element; elements.Next(element);) {
      if (!kept.contains(element.payload))
        ASOF_RETURN_IF_ERROR(Check(*field.message, std::nullopt, element.payload));
    }
    return absl::OkStatus();
  }

  std::string PathText() const {
    std::string text;
    for (const FieldPlan* field : path_) text.append(text.empty() ? "" : ".").append(field->name);
    return text;
  }

  const Guard& guard_;
  const bool is_first_write_;
  std::vector<const FieldPlan*> path_;
};

}  // namespace

absl::Status CheckBehaviors(const Model& model, const Guard& guard,
                            std::optional<std::string_view> before, std::string_view after) {
  // A singleton that has never been written exists, with nothing set.
  return BehaviorChecker(guard, !before)
      .Check(*model.plan, guard.singleton ? before.value_or("") : before, after);
}

}  // namespace asof::core
