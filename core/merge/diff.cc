#include "core/merge/diff.h"

#include <utility>

#include "core/merge/element_key.h"
#include "core/merge/path.h"

namespace asof::core {
namespace {

// Walks two sequences that are in order of `key_of`, and calls `visit(a, b)` for each key whose
// records differ. The side that lacks the key gets an empty record.
template <typename KeyOf, typename Visit>
void Align(std::string_view before, std::string_view after, bool (WireReader::*next)(Record&),
           const KeyOf& key_of, const Visit& visit) {
  const auto advance = [&](WireReader& reader) {
    Record record;
    return (reader.*next)(record) ? record : Record();
  };
  WireReader left(before);
  WireReader right(after);
  Record a = advance(left);
  Record b = advance(right);
  while (!a.raw.empty() || !b.raw.empty()) {
    const bool take_a = b.raw.empty() || (!a.raw.empty() && key_of(a) <= key_of(b));
    const bool take_b = a.raw.empty() || (!b.raw.empty() && key_of(b) <= key_of(a));
    const Record from = take_a ? std::exchange(a, advance(left)) : Record();
    const Record to = take_b ? std::exchange(b, advance(right)) : Record();
    if (from.raw != to.raw) visit(from, to);
  }
}

class Differ {
 public:
  void Message(const MessagePlan& plan, std::string_view before, std::string_view after) {
    Align(
        before, after, &WireReader::NextRun, [](const Record& run) { return run.number; },
        [&](const Record& a, const Record& b) {
          const FieldPlan* field = plan.Find(a.raw.empty() ? b.number : a.number);
          if (field != nullptr) Step(field->name, *field, a, b);
        });
  }

  std::vector<FieldDifference> Take() { return std::move(differences_); }

 private:
  void Step(std::string_view segment, const FieldPlan& field, const Record& a, const Record& b) {
    const size_t length = path_.size();
    AppendSegment(segment, path_);
    if (field.kind == FieldKind::kMap) {
      Map(field, a.raw, b.raw);
    } else if (field.kind == FieldKind::kMessage && field.message->shape != Shape::kLeaf &&
               a.payload != b.payload) {
      Message(*field.message, a.payload, b.payload);
    } else {
      differences_.push_back({path_, &field, a.raw, b.raw});
    }
    path_.resize(length);
  }

  void Map(const FieldPlan& field, std::string_view before, std::string_view after) {
    ElementKeys keys(field);
    const MessagePlan& entry = *field.message;
    Align(
        before, after, &WireReader::Next, [&](const Record& e) { return keys.Of(e.payload); },
        [&](const Record& a, const Record& b) {
          const Record key = FirstRecord(a.raw.empty() ? b.payload : a.payload);
          Step(ScalarText(*entry.Find(kEntryKey)->descriptor, key), *entry.Find(kEntryValue),
               FieldOrEmpty(a.payload, kEntryValue), FieldOrEmpty(b.payload, kEntryValue));
        });
  }

  std::string path_;
  std::vector<FieldDifference> differences_;
};

}  // namespace

std::vector<FieldDifference> FindDifferences(const MessagePlan& plan, std::string_view before,
                                             std::string_view after) {
  Differ differ;
  differ.Message(plan, before, after);
  return differ.Take();
}

}  // namespace asof::core
