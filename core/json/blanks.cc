#include "core/json/blanks.h"

#include <algorithm>
#include <map>
#include <optional>

#include "absl/strings/numbers.h"
#include "core/merge/pairing.h"
#include "core/schema/path.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// These bounds keep a warning small enough for an HTTP header, even though it has each path twice.
constexpr size_t kPathBytesMax = 120;
constexpr size_t kPathsBytesMax = 250;

// A header spells a character that is not ASCII as an escape.
size_t BytesInHeader(std::string_view path) {
  const auto wide = std::ranges::count_if(path, [](unsigned char c) { return c >= 0x80; });
  return path.size() + 2 * static_cast<size_t>(wide) + 2;
}

bool IsZeroScalar(const FieldPlan& field, const Json& json) {
  if (json.kind == Json::Kind::kNull) return true;
  if (field.wire_type == WireType::kSized) return json.text.empty();
  std::string bytes;
  return AppendScalarFromText(*field.descriptor, json.text, bytes).ok() &&
         FirstRecord(bytes).bits == 0;
}

// Whether the member leaves no trace in the canonical form.
bool LeavesNoRecord(const FieldPlan& field, const Json& member) {
  if (IsLeftOut(field, member)) return true;
  if (field.repeated()) return member.children.empty();
  return field.message == nullptr && !field.has_presence && IsZeroScalar(field, member);
}

// Whether the value is a blank, whether protobuf drops that blank or keeps it.
bool IsBlank(const FieldPlan& field, const Json& json) {
  if (json.kind == Json::Kind::kNull) return true;
  if (json.kind == Json::Kind::kArray || json.kind == Json::Kind::kObject)
    return json.children.empty();
  if (field.message == nullptr) return IsZeroScalar(field, json);
  if (field.message->well_known == WellKnown::kWrapper)
    return IsZeroScalar(field.message->fields.front(), json);
  // What is left is a Value, or a type that is spelt as a string.
  double number = 1;
  if (json.kind == Json::Kind::kNumber)
    return absl::SimpleAtod(ToAbsl(json.text), &number) && number == 0;
  return json.kind == Json::Kind::kBool ? json.text == "false" : json.text.empty();
}

// Whether the JSON of this message type is an object with the fields as members.
bool HasFieldsAsMembers(const MessagePlan* plan) {
  return plan != nullptr && plan->well_known == WellKnown::kNone;
}

}  // namespace

bool UnusedBlanks::Add(const Json& json, Use use) {
  const size_t before = count_;
  // In a write, a zero in the key is part of the resource's name, and so has an effect. In a
  // filter, it is skipped like any other zero.
  InMessage(*model_.plan, json, use, use == Use::kFilter ? nullptr : &model_.key);
  return count_ > before;
}

bool UnusedBlanks::AddUpdate(const Json& json, const Mask& mask, bool replace_messages) {
  const size_t before = count_;
  replaces_messages_ = replace_messages;
  if (!mask.is_everything()) InMaskedMessage(*model_.plan, json, mask.tree(), &model_.key);
  return count_ > before;
}

template <typename Visit>
void UnusedBlanks::ForEachField(const MessagePlan& plan, const Json& json, const KeyPlan* key,
                                const Visit& visit) {
  for (const Json& member : json.children) {
    const FieldPlan* field = plan.FindByName(member.name).value_or(nullptr);
    if (field == nullptr || (key != nullptr && key->Covers(field->number)) ||
        (is_ignored_ && is_ignored_(*field)))
      continue;
    steps_.push_back({member.name});
    visit(*field, member);
    steps_.pop_back();
  }
}

bool UnusedBlanks::PopulatesNothing(const MessagePlan& plan, const Json& json) const {
  for (const Json& member : json.children) {
    const FieldPlan* field = plan.FindByName(member.name).value_or(nullptr);
    if (field != nullptr && !LeavesNoRecord(*field, member) &&
        !(is_ignored_ && is_ignored_(*field)))
      return false;
  }
  return true;
}

void UnusedBlanks::InMessage(const MessagePlan& plan, const Json& json, Use use,
                             const KeyPlan* key) {
  ForEachField(plan, json, key, [&](const FieldPlan& field, const Json& member) {
    LeavesNoRecord(field, member) ? Note() : InField(field, member, use);
  });
}

// `json` is the value of a field that is populated, or of a map's entry.
void UnusedBlanks::InField(const FieldPlan& field, const Json& json, Use use) {
  if (use == Use::kOutsideMask && IsBlank(field, json)) return Note();
  if (field.kind == FieldKind::kSubresources && use == Use::kSet) {
    steps_.push_back({{}, 0});
    for (const Json& element : json.children) {
      InMessage(*field.message, element, use, field.message->element_key.get());
      ++steps_.back().index;
    }
    steps_.pop_back();
  }
  // An Update writes each entry whole.
  if (field.kind == FieldKind::kMap && use != Use::kImplicitUpdate && use != Use::kMergedByUpdate) {
    for (const Json& entry : json.children) {
      steps_.push_back({entry.name});
      InField(*field.message->Find(kEntryValue), entry, use);
      steps_.pop_back();
    }
  }
  if (field.kind != FieldKind::kMessage || !HasFieldsAsMembers(field.message)) return;

  const MessagePlan& plan = *field.message;
  if (plan.shape == Shape::kLeaf && use != Use::kOutsideMask) return;
  if (use == Use::kImplicitUpdate) {
    // The implicit mask goes only into ordinary messages. It names an empty message only where
    // being there says something, as in a oneof.
    if (plan.shape != Shape::kOrdinary || plan.fields.empty()) return;
    if (field.oneof >= 0 && PopulatesNothing(plan, json)) return;
    if (json.children.empty()) return Note();
  } else if (plan.shape == Shape::kCollectionWrapper && use != Use::kFilter &&
             use != Use::kOutsideMask && PopulatesNothing(plan, json)) {
    return;  // The blank has an effect: it empties the collection.
  }
  InMessage(plan, json, use, nullptr);
}

void UnusedBlanks::InMaskedMessage(const MessagePlan& plan, const Json& json,
                                   std::string_view nodes, const KeyPlan* key) {
  ForEachField(plan, json, key, [&](const FieldPlan& field, const Json& member) {
    const std::optional<Record> node = FindField(nodes, field.number);
    node ? InMaskedField(field, member, node->payload) : InField(field, member, Use::kOutsideMask);
  });
}

void UnusedBlanks::InMaskedField(const FieldPlan& field, const Json& json, std::string_view nodes) {
  if (nodes.empty()) {
    const bool merges = field.kind == FieldKind::kMessage && HasFieldsAsMembers(field.message) &&
                        !replaces_messages_ && !PopulatesNothing(*field.message, json);
    if (merges) InField(field, json, Use::kMergedByUpdate);
  } else if (field.kind == FieldKind::kMap) {
    InMaskedMap(field, json, nodes);
  } else if (field.message->well_known == WellKnown::kStruct) {
    InMaskedMap(field.message->fields.front(), json, FirstRecord(nodes).payload);
  } else if (HasFieldsAsMembers(field.message)) {
    InMaskedMessage(*field.message, json, nodes, nullptr);
  }
}

void UnusedBlanks::InMaskedMap(const FieldPlan& map, const Json& json, std::string_view nodes) {
  if (nodes.empty()) return;
  std::map<std::string_view, std::string_view> below_key;
  WireReader reader(nodes);
  for (Record node; reader.Next(node);)
    below_key[FirstRecord(node.payload).raw] = FirstRecord(AfterEntryKey(node.payload)).payload;
  const FieldPlan& value = *map.message->Find(kEntryValue);
  for (const Json& entry : json.children) {
    std::string key;
    AppendScalarFromText(*map.message->Find(kEntryKey)->descriptor, entry.name, key).IgnoreError();
    steps_.push_back({entry.name});
    if (const auto below = below_key.find(key); below == below_key.end()) {
      InField(value, entry, Use::kOutsideMask);
    } else if (!below->second.empty()) {
      InMaskedField(value, entry, below->second);
    }
    steps_.pop_back();
  }
}

void UnusedBlanks::Note() {
  ++count_;
  if (has_more_) return;
  Found found{"", true};
  for (const Step& step : steps_) {
    if (step.index == SIZE_MAX) {
      AppendSegment(step.name.substr(0, kPathBytesMax), found.path);
    } else {
      found.path += Cat("[", step.index, "]");
      found.fits_mask = false;
    }
  }
  if (found.path.size() > kPathBytesMax || Printable(found.path) != found.path)
    found = {Quoted(found.path), false};
  if (std::ranges::count(found_, found.path, &Found::path) > 0) return;
  found_bytes_ += BytesInHeader(found.path);
  has_more_ = !found_.empty() && found_bytes_ > kPathsBytesMax;
  if (!has_more_) found_.push_back(std::move(found));
}

std::string UnusedBlanks::Names() const {
  std::string names;
  for (const Found& found : found_) {
    const bool is_last = &found == &found_.back() && !has_more_;
    names += Cat(names.empty() ? "" : is_last ? " and " : ", ", found.path);
  }
  return has_more_ ? names + " and others" : names;
}

std::string UnusedBlanks::WarningForWrite(std::string_view mask_syntax) const {
  if (found_.empty()) return "";
  std::string mask;
  for (const Found& found : found_) {
    if (found.fits_mask) mask += Cat(mask.empty() ? "" : ",", found.path);
  }
  const bool is_in_list = std::ranges::any_of(
      found_, [](const Found& found) { return !found.fits_mask && !found.path.starts_with('"'); });
  return Cat(Names(), " had no effect: to write a zero, an empty value or null, name the field",
             is_in_list ? ", or the whole list that it is in," : "", " in an update's mask (",
             mask_syntax, mask.empty() ? "PATHS" : mask, ")");
}

std::string UnusedBlanks::WarningForFilter() const {
  if (found_.empty()) return "";
  return Cat(Names(),
             " had no effect: in a filter, a zero, an empty value or null matches anything; to "
             "match a zero, declare the field optional or as a wrapper, or else check the results");
}

}  // namespace asof::core
