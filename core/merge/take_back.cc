#include "core/merge/take_back.h"

#include <algorithm>
#include <utility>

#include "core/merge/path_walker.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

class ChangeTaker {
 public:
  // The parts of `before`, `after` and `current`.
  using Three = PathWalker<3>::Records;

  explicit ChangeTaker(const ChangedPaths& later) : later_(later) {}

  std::string Message(const MessagePlan& plan, const Three& messages) {
    std::vector<Part> parts;
    walker_.Fields(
        plan, messages,
        [&](const FieldPlan& field, const Three& runs) {
          const size_t known = conflicts_.size();
          Part& part = parts.emplace_back(Part{&field, Field(field, runs)});
          if (field.oneof < 0 || !runs[2].raw.empty() || part.records.empty()) return;
          part.is_restored = true;
          if (conflicts_.size() == known) part.path = walker_.path();
        },
        [&](const FieldPlan& field, const Three& runs) {
          parts.push_back({&field, std::string(runs[2].raw)});
        });
    ClearOtherMembers(parts);
    std::string message;
    for (const Part& part : parts) message += part.records;
    return message;
  }

  std::vector<std::string> TakeConflicts() { return std::move(conflicts_); }

 private:
  struct Part {
    const FieldPlan* field;
    std::string records;
    bool is_restored = false;  // Whether it is a member of a oneof that was absent, and is back.
    std::string path = {};     // Of such a member, unless it is known to be a conflict.
  };

  // A member of a oneof that comes back displaces any that later work has chosen.
  void ClearOtherMembers(std::vector<Part>& parts) {
    for (const Part& restored : parts) {
      if (!restored.is_restored || restored.records.empty()) continue;
      for (Part& other : parts) {
        if (&other == &restored || other.field->oneof != restored.field->oneof ||
            other.records.empty())
          continue;
        other.records.clear();
        if (!restored.path.empty()) conflicts_.push_back(restored.path);
      }
    }
  }

  // Returns the field's records as they are to be.
  std::string Field(const FieldPlan& field, const Three& runs) {
    const auto& [before, after, current] = runs;
    if (current.raw == before.raw ||
        (current.raw == after.raw && !LastChangeOf(later_, walker_.path())))
      return std::string(before.raw);
    if (field.kind == FieldKind::kMap) return Map(field, runs);
    if (!walker_.GoesInto(field, runs)) {
      conflicts_.push_back(walker_.path());
      return std::string(before.raw);
    }
    const size_t known = conflicts_.size();
    const std::string payload = Message(*field.message, runs);
    // Later work has removed the message, so no part of it can come back by itself.
    if (current.raw.empty() && !after.raw.empty() && !payload.empty()) {
      if (conflicts_.size() == known) conflicts_.push_back(walker_.path());
      return std::string(before.raw);
    }
    // An empty message stays only if it was there before the change, or the change left that alone.
    const Record& decides = before.raw.empty() == after.raw.empty() ? current : before;
    std::string records;
    if (!payload.empty() || !decides.raw.empty()) {
      const NestedRecord nested(field.number, field.wire_type, records);
      records += payload;
    }
    return records;
  }

  std::string Map(const FieldPlan& map, const Three& runs) {
    std::string entries;
    const auto add = [&](const Record& key, std::string_view value) {
      if (!value.empty()) AppendSizedField(map.number, Cat(key.raw, value), entries);
    };
    walker_.Entries(
        map, runs,
        [&](const Record& key, const Three& values) {
          add(key, Field(*map.message->Find(kEntryValue), values));
        },
        [&](const Record& key, const Three& values) { add(key, values[2].raw); });
    return entries;
  }

  const ChangedPaths& later_;
  PathWalker<3> walker_;
  std::vector<std::string> conflicts_;
};

}  // namespace

std::optional<Time> LastChangeOf(const ChangedPaths& changed, const std::string& path) {
  std::optional<Time> last;
  if (const auto found = changed.find(path); found != changed.end()) last = found->second;
  const std::string within = path.empty() ? path : Cat(path, ".");
  for (auto next = changed.lower_bound(within);
       next != changed.end() && next->first.starts_with(within); ++next)
    last = std::max(last.value_or(next->second), next->second);
  return last;
}

TakenBack TakeBack(const MessagePlan& plan, std::string_view before, std::string_view after,
                   std::string_view current, const ChangedPaths& later) {
  ChangeTaker taker(later);
  std::string state =
      taker.Message(plan, {WholeMessage(before), WholeMessage(after), WholeMessage(current)});
  return {std::move(state), taker.TakeConflicts()};
}

}  // namespace asof::core
