#include "core/merge/canonical.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/limits.h"
#include "core/merge/already_canonical.h"
#include "core/merge/element_key.h"
#include "core/schema/types.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "google/protobuf/any.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// How much is checked of a message, besides its being well formed.
enum class Care : uint8_t {
  kFull,
  kInsideAny,  // An Any is a leaf, so the lists within it are plain lists and have no subresources.
  kOverridden,  // A later record replaces the message, so a parser would keep none of it.
};

struct Context {
  int depth;
  Care care;
  int depth_max = kNestingMax;

  Context Deeper() const { return {depth + 1, care, depth_max}; }
};

// Adjacent records of one field.
struct Run {
  const FieldPlan* field;
  std::string_view bytes;
  bool overridden = false;
};

using Parts = std::span<const std::string_view>;
using Runs = std::span<const Run>;

absl::Status CheckValue(std::string_view message) {
  constexpr uint32_t kNull = 1;
  constexpr uint32_t kNumber = 2;
  if (message.empty()) return Invalid("the Value has no kind set");
  const Record kind = FirstRecord(message);
  if (kind.number == kNull && kind.bits != 0) return Invalid("the Value's null_value is not zero");
  if (kind.number == kNumber &&
      !std::isfinite(FloatingValue(pb::FieldDescriptor::TYPE_DOUBLE, kind.bits))) {
    return Invalid("a Value cannot hold NaN or infinity");
  }
  return absl::OkStatus();
}

// Marks the runs that a later member of their oneof replaces.
void ResolveOneofs(const MessagePlan& plan, std::span<Run> runs) {
  struct Choice {
    const FieldPlan* member = nullptr;
    bool switched = false;
  };
  absl::InlinedVector<Choice, 4> choices(static_cast<size_t>(plan.oneof_count));
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) {
    if (run->field->oneof < 0) continue;
    Choice& choice = choices[static_cast<size_t>(run->field->oneof)];
    if (choice.member == nullptr) choice.member = run->field;
    choice.switched = choice.switched || choice.member != run->field;
    run->overridden = choice.switched;
  }
}

// Each method appends to `out_`, or records an error and returns false.
class Canonicalizer {
 public:
  absl::StatusOr<std::string> Build(const MessagePlan& plan, std::string_view bytes) && {
    out_.reserve(bytes.size());
    if (!Message(plan, {&bytes, 1}, {1, Care::kFull})) return Within(path_, error_);
    return std::move(out_);
  }

 private:
  bool Check(absl::Status status) {
    if (status.ok()) return true;
    error_ = std::move(status);
    return false;
  }

  // Appends one message. If it occurs several times, a parser reads its `parts` as if they were
  // joined.
  bool Message(const MessagePlan& plan, Parts parts, Context context) {
    if (plan.well_known == WellKnown::kStruct || plan.well_known == WellKnown::kValue)
      context.depth_max = kStructNestingMax;
    if (context.depth > context.depth_max) return Check(NestedTooDeeply(context.depth_max));
    absl::InlinedVector<Run, 16> runs;
    for (const std::string_view part : parts) {
      WireReader reader(part);
      for (Record run; reader.NextRun(run);) {
        const FieldPlan* field = plan.Find(run.number);
        if (field == nullptr) {
          return Check(Invalid(plan.name(), " has no field number ", run.number));
        }
        runs.emplace_back(field, run.raw);
      }
      if (!reader.ok()) return Check(Invalid("the bytes are not a valid ", plan.name()));
    }
    if (plan.oneof_count > 0) ResolveOneofs(plan, {runs.data(), runs.size()});
    if (plan.is_map_entry) {
      for (const FieldPlan& field : plan.fields)
        runs.emplace_back(&field, "");  // Key and value are both written.
    }
    const auto by_field = [](const Run& a, const Run& b) { return a.field < b.field; };
    if (!std::is_sorted(runs.begin(), runs.end(), by_field)) SortRuns({runs.data(), runs.size()});
    const size_t start = out_.size();
    for (const Run* first = runs.begin(); first != runs.end();) {
      const Run* last = std::find_if(first, runs.cend(), [&](const Run& run) {
        return run.field != first->field || run.overridden != first->overridden;
      });
      if (!Field(plan, {first, last}, context)) return false;
      first = last;
    }
    return context.care == Care::kOverridden || WellKnownType(plan, start, context);
  }

  static void SortRuns(std::span<Run> runs) {
    const auto by_field = [](const Run& a, const Run& b) { return a.field < b.field; };
    if (runs.size() > 16) {
      std::stable_sort(runs.begin(), runs.end(), by_field);
      return;
    }
    // An insertion sort. Every map entry comes here, and stable_sort would allocate.
    for (auto run = runs.begin(); run != runs.end(); ++run) {
      std::rotate(std::upper_bound(runs.begin(), run, *run, by_field), run, run + 1);
    }
  }

  bool Field(const MessagePlan& plan, Runs runs, Context context) {
    const FieldPlan& field = *runs.front().field;
    const size_t start = out_.size();
    if (runs.front().overridden) context.care = Care::kOverridden;
    bool ok = false;
    if (field.message == nullptr) {
      ok = field.repeated() ? ScalarList(field, runs)
                            : Scalar(field, runs, field.has_presence || plan.is_map_entry);
    } else {
      ok = field.repeated() ? MessageList(field, runs, context) : Nested(field, runs, context);
    }
    if (runs.front().overridden) out_.resize(start);
    if (!ok && !plan.is_map_entry) path_ = path_.empty() ? field.name : Cat(field.name, ".", path_);
    return ok;
  }

  // Calls `visit(record)` for each record, until it returns false.
  template <typename Visit>
  bool ForEachRecord(const FieldPlan& field, Runs runs, const Visit& visit) {
    for (const Run& run : runs) {
      WireReader reader(run.bytes);
      for (Record record; reader.Next(record);) {
        if (record.type != field.wire_type && (!field.packed || record.type != WireType::kSized)) {
          return Check(Invalid("wire type ", static_cast<int>(record.type), " cannot hold a ",
                               field.descriptor->type_name()));
        }
        if (!visit(record)) return false;
      }
    }
    return true;
  }

  bool Tidy(const FieldPlan& field, Record& record) {
    record.bits = TidyBits(field.type, record.bits);
    if (field.type == pb::FieldDescriptor::TYPE_STRING && !IsUtf8(record.payload)) {
      return Check(Invalid("the string is not valid UTF-8"));
    }
    if (!field.is_closed_enum) return true;
    const pb::EnumDescriptor& type = *field.descriptor->enum_type();
    const auto number = static_cast<int>(record.bits);
    return type.FindValueByNumber(number) != nullptr ||
           Check(Invalid(type.full_name(), " has no value ", number));
  }

  bool Scalar(const FieldPlan& field, Runs runs, bool keep_zero) {
    Record last;
    last.number = field.number;
    last.type = field.wire_type;
    if (!ForEachRecord(field, runs, [&](const Record& r) { return Tidy(field, last = r); })) {
      return false;
    }
    if (keep_zero || last.bits != 0 || !last.payload.empty()) AppendScalar(last, out_);
    return true;
  }

  bool ScalarList(const FieldPlan& field, Runs runs) {
    if (!field.packed) {
      return ForEachRecord(field, runs, [&](Record record) {
        AppendScalar(record, out_);
        return Tidy(field, record);
      });
    }
    std::optional<NestedRecord> packed;  // An empty list has no record.
    const auto add = [&](Record number) {
      if (!Tidy(field, number)) return false;
      if (!packed) packed.emplace(field.number, WireType::kSized, out_);
      AppendBits(field.wire_type, number.bits, out_);
      return true;
    };
    return ForEachRecord(field, runs, [&](Record record) {
      if (record.type != WireType::kSized) return add(record);
      for (log::ByteReader numbers(record.payload); !numbers.done();) {
        record.bits = ReadBits(numbers, field.wire_type);
        if (!numbers.ok()) return Check(Invalid("the packed list is cut short"));
        if (!add(record)) return false;
      }
      return true;
    });
  }

  bool Nested(const FieldPlan& field, Runs runs, Context context) {
    absl::InlinedVector<std::string_view, 2> parts;
    const bool ok = ForEachRecord(field, runs, [&](const Record& record) {
      parts.push_back(record.payload);
      return true;
    });
    const NestedRecord nested(field.number, field.wire_type, out_);
    return ok && Message(*field.message, {parts.data(), parts.size()}, context.Deeper());
  }

  bool MessageList(const FieldPlan& field, Runs runs, Context context) {
    const bool subresources = field.kind == FieldKind::kSubresources && context.care == Care::kFull;
    const size_t start = out_.size();
    size_t count = 0;
    const bool ok = ForEachRecord(field, runs, [&](const Record& record) {
      ++count;
      const NestedRecord nested(field.number, field.wire_type, out_);
      return Message(*field.message, {&record.payload, 1}, context.Deeper()) &&
             (!subresources || Check(field.message->element_key->Check(
                                   nested.payload(), KeyPlan::Owner::kSubresource)));
    });
    if (ok && count > 1 && (subresources || field.kind == FieldKind::kMap))
      SortElements(field, start, count);
    return ok;
  }

  // Sorts by key the elements that `out_` has from `start` on. Of several with one key, the last
  // stays.
  void SortElements(const FieldPlan& field, size_t start, size_t count) {
    struct Element {
      ElementKey key;
      std::string_view raw;
    };
    ElementKeys keys(field);
    absl::InlinedVector<Element, 16> elements;
    elements.reserve(count);
    ForEachElement(field, std::string_view(out_).substr(start), [&](const Record& record) {
      elements.push_back({keys.Of(record.payload), record.raw});
    });
    const auto out_of_order = [](const Element& a, const Element& b) { return a.key >= b.key; };
    if (std::adjacent_find(elements.begin(), elements.end(), out_of_order) == elements.end())
      return;
    std::sort(elements.begin(), elements.end(), [](const Element& a, const Element& b) {
      return a.key != b.key ? a.key < b.key : a.raw.data() < b.raw.data();
    });
    std::string sorted;
    for (size_t i = 0; i < elements.size(); ++i) {
      if (i + 1 == elements.size() || elements[i].key != elements[i + 1].key) {
        sorted.append(elements[i].raw);
      }
    }
    out_.replace(start, std::string::npos, sorted);
  }

  // Checks the message that `out_` has from `start` on, if it is of a well-known type.
  bool WellKnownType(const MessagePlan& plan, size_t start, Context context) {
    const std::string_view message = std::string_view(out_).substr(start);
    switch (plan.well_known) {
      case WellKnown::kTimestamp:
        return Check(CheckTimestamp(message));
      case WellKnown::kDuration:
        return Check(CheckDuration(message));
      case WellKnown::kValue:
        return Check(CheckValue(message));
      case WellKnown::kAny:
        return message.empty() || Any(plan, start, context);
      default:
        return true;
    }
  }

  bool Any(const MessagePlan& plan, size_t start, Context context) {
    const std::string any = out_.substr(start);
    const Record url = FieldOrEmpty(any, pb::Any::kTypeUrlFieldNumber);
    const Record value = FieldOrEmpty(any, pb::Any::kValueFieldNumber);
    const absl::StatusOr<const MessagePlan*> type = plan.types->FindByUrl(url.payload);
    if (!type.ok()) return Check(type.status());
    const size_t after_url = start + url.raw.size();
    out_.resize(after_url);
    bool empty = false;
    {
      const NestedRecord nested(pb::Any::kValueFieldNumber, WireType::kSized, out_);
      if (!Message(**type, {&value.payload, 1}, {context.depth + 1, Care::kInsideAny}))
        return false;
      empty = nested.payload().empty();
    }
    if (empty) out_.resize(after_url);
    return true;
  }

  std::string out_;
  absl::Status error_;
  std::string path_;  // The path of the error. It is built as the recursion unwinds.
};

}  // namespace

absl::StatusOr<std::string> Canonicalize(const MessagePlan& plan, std::string_view bytes) {
  if (IsAlreadyCanonical(plan, bytes)) return std::string(bytes);
  return CanonicalizeInFull(plan, bytes);
}

absl::StatusOr<std::string> CanonicalizeInFull(const MessagePlan& plan, std::string_view bytes) {
  return Canonicalizer().Build(plan, bytes);
}

}  // namespace asof::core
