#include "core/merge/path_labels.h"

#include <compare>
#include <utility>

#include "core/merge/element_key.h"
#include "core/merge/pairing.h"
#include "core/merge/path_walker.h"

namespace asof::core {
namespace {

// Whether the paths of a singular field lie within its record, rather than end on it.
bool HasPathsWithin(const FieldPlan& field, const Record& record) {
  return !record.payload.empty() && PathsGoInto(field, record);
}

size_t CountInField(const FieldPlan& field, const Record& run) {
  if (run.raw.empty()) return 0;
  if (field.kind != FieldKind::kMap)
    return HasPathsWithin(field, run) ? CountPaths(*field.message, run.payload) : 1;
  const FieldPlan& value = field.message->fields.back();
  size_t count = 0;
  WireReader reader(run.raw);
  for (Record entry; reader.Next(entry);)
    count += value.message == nullptr ? 1 : CountInField(value, ValueOfEntry(entry));
  return count;
}

// Goes through two sequences that are in the same order, and calls `visit(first, second)` for each
// place in it. A sequence that has no record there gives an empty one. It stops if `visit` returns
// false.
template <auto kNext, typename Order, typename Visit>
void PairRecords(std::string_view first, std::string_view second, const Order& order,
                 const Visit& visit) {
  WireReader firsts(first);
  WireReader seconds(second);
  Record a;
  Record b;
  bool has_a = (firsts.*kNext)(a);
  bool has_b = (seconds.*kNext)(b);
  while (has_a || has_b) {
    const std::strong_ordering place = has_a && has_b ? order(a, b) : has_b <=> has_a;
    if (!visit(std::is_lteq(place) ? a : Record(), std::is_gteq(place) ? b : Record())) return;
    if (std::is_lteq(place)) has_a = (firsts.*kNext)(a);
    if (std::is_gteq(place)) has_b = (seconds.*kNext)(b);
  }
}

class LabelCarrier {
 public:
  LabelCarrier(const std::vector<size_t>& labels, size_t fresh)
      : next_(labels.begin()), end_(labels.end()), fresh_(fresh) {
    carried_.reserve(labels.size() + 1);
  }

  std::vector<size_t> Carry(const MessagePlan& plan, std::string_view before,
                            std::string_view after) && {
    Message(plan, before, after, true);
    carried_.insert(carried_.end(), next_, end_);
    return std::move(carried_);
  }

 private:
  // In the outermost message, the paths that follow the last change need no counting.
  void Message(const MessagePlan& plan, std::string_view before, std::string_view after,
               bool is_outermost) {
    PairRecords<&WireReader::NextRun>(
        before, after, [](const Record& a, const Record& b) { return a.number <=> b.number; },
        [&](const Record& a, const Record& b) {
          if (const FieldPlan* field = plan.Find(a.raw.empty() ? b.number : a.number))
            Field(*field, a, b);
          before.remove_prefix(a.raw.size());
          after.remove_prefix(b.raw.size());
          return !is_outermost || before != after;
        });
  }

  void Field(const FieldPlan& field, const Record& before, const Record& after) {
    if (before.raw == after.raw) {
      for (size_t count = CountInField(field, before); count > 0; --count)
        carried_.push_back(*next_++);
    } else if (field.kind == FieldKind::kMap) {
      ElementKeys keys(field);
      PairRecords<&WireReader::Next>(
          before.raw, after.raw,
          [&](const Record& a, const Record& b) {
            return keys.Of(a.payload) <=> keys.Of(b.payload);
          },
          [&](const Record& a, const Record& b) {
            Field(field.message->fields.back(), ValueOfEntry(a), ValueOfEntry(b));
            return true;
          });
    } else if (HasPathsWithin(field, before) && HasPathsWithin(field, after)) {
      Message(*field.message, before.payload, after.payload, false);
    } else {
      next_ += static_cast<ptrdiff_t>(CountInField(field, before));
      carried_.insert(carried_.end(), CountInField(field, after), fresh_);
    }
  }

  std::vector<size_t>::const_iterator next_;
  const std::vector<size_t>::const_iterator end_;
  const size_t fresh_;
  std::vector<size_t> carried_;
};

}  // namespace

size_t CountPaths(const MessagePlan& plan, std::string_view message) {
  size_t count = 0;
  WireReader reader(message);
  for (Record run; reader.NextRun(run);) {
    if (const FieldPlan* field = plan.Find(run.number)) count += CountInField(*field, run);
  }
  return count;
}

std::vector<size_t> CarryLabels(const MessagePlan& plan, std::string_view before,
                                const std::vector<size_t>& labels, std::string_view after,
                                size_t fresh) {
  return LabelCarrier(labels, fresh).Carry(plan, before, after);
}

}  // namespace asof::core
