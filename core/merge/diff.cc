#include "core/merge/diff.h"

#include <utility>

namespace asof::core {
namespace {

class Differ {
 public:
  using Pair = PathWalker<2>::Records;

  explicit Differ(StructPaths paths) : walker_(paths) {}

  void Message(const MessagePlan& plan, const Pair& messages) {
    walker_.Fields(
        plan, messages, [&](const FieldPlan& field, const Pair& runs) { Field(field, runs); },
        [](const FieldPlan& /*field*/, const Pair& /*runs*/) {});
  }

  std::vector<FieldDifference> Take() { return std::move(differences_); }

 private:
  void Field(const FieldPlan& field, const Pair& runs) {
    if (field.kind == FieldKind::kMap) {
      walker_.Entries(
          field, runs,
          [&](const Record& /*key*/, const Pair& values) {
            Field(*field.message->Find(kEntryValue), values);
          },
          [](const Record& /*key*/, const Pair& /*values*/) {});
    } else if (walker_.GoesInto(field, runs) && runs[0].payload != runs[1].payload) {
      Message(*field.message, runs);
    } else {
      differences_.push_back({walker_.path(), &field, runs[0].raw, runs[1].raw});
    }
  }

  PathWalker<2> walker_;
  std::vector<FieldDifference> differences_;
};

}  // namespace

std::vector<FieldDifference> FindDifferences(const MessagePlan& plan, std::string_view before,
                                             std::string_view after, StructPaths paths) {
  Differ differ(paths);
  differ.Message(plan, {WholeMessage(before), WholeMessage(after)});
  return differ.Take();
}

}  // namespace asof::core
