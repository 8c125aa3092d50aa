#include "core/schema/key.h"

#include <algorithm>
#include <set>
#include <span>

#include "absl/strings/str_join.h"
#include "core/limits.h"
#include "core/schema/key_order.h"
#include "core/schema/marks.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/encoded_key.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using FieldChain = std::vector<const FieldPlan*>;

bool IsString(const FieldPlan& field) { return field.type == pb::FieldDescriptor::TYPE_STRING; }

bool IsOpaque(const FieldChain& path) {
  const FieldPlan& field = *path.back();
  if (field.oneof >= 0) return true;
  if (field.repeated()) return !IsString(field);
  return field.message != nullptr &&
         std::any_of(path.begin(), path.end() - 1,
                     [&](const FieldPlan* outer) { return outer->message == field.message; });
}

// Messages that end in empty ones give no columns, however many ways lead through them. So a key
// that takes this many steps, or nests deeper than any value can, counts as having too many
// columns.
constexpr size_t kKeyStepsMax = 10'000;

void AddColumns(FieldChain& path, size_t& steps, std::vector<KeyColumn>& columns) {
  if (columns.size() > KeyPlan::kColumnsMax) return;
  if (++steps > kKeyStepsMax || path.size() > size_t{kStructNestingMax}) {
    columns.resize(KeyPlan::kColumnsMax + 1, KeyColumn::At(path));
    return;
  }
  if (path.back()->message == nullptr || IsOpaque(path)) {
    columns.push_back(KeyColumn::At(path));
    return;
  }
  for (const FieldPlan& field : path.back()->message->fields) {
    path.push_back(&field);
    AddColumns(path, steps, columns);
    path.pop_back();
  }
}

// Returns the record at the end of a path. If a step is absent it returns an empty record, and sets
// `missing` if that step tracks presence.
[[gnu::always_inline]] inline Record Follow(std::span<const FieldPlan* const> path,
                                            std::string_view message, bool& missing) {
  Record run;
  missing = false;
  for (const FieldPlan* field : path) {
    if (!ReadField(message, field->number, run)) {
      missing = field->has_presence;
      run = {};
      break;
    }
    message = {run.payload.data(), run.payload.size()};
  }
  return run;
}

[[gnu::always_inline]] inline Record Follow(std::span<const FieldPlan* const> path,
                                            std::string_view message) {
  bool missing = false;
  return Follow(path, message, missing);
}

// The size that counts towards the key's limit: a string's bytes, or eight for a number.
size_t ContentBytes(const KeyColumn& column, const Record& run) {
  const FieldPlan& field = *column.path.back();
  if (column.opaque || field.repeated()) return run.raw.size();
  return field.wire_type == WireType::kSized ? run.payload.size() : sizeof(uint64_t);
}

std::string DescribeValue(const KeyColumn& column, std::string_view message) {
  if (const MessagePlan* part = column.path[column.part_depth - 1]->message) {
    const Record whole = Follow(std::span(column.path).first(column.part_depth), message);
    if (part->well_known == WellKnown::kTimestamp) return TimestampText(whole.payload);
    if (part->well_known == WellKnown::kDuration) return DurationText(whole.payload);
  }
  const FieldPlan& field = *column.path.back();
  const Record run = Follow(column.path, message);
  if (column.opaque) return Quoted(run.raw);
  if (field.repeated()) {
    std::vector<std::string> elements;
    ForEachElement(field, run.raw, [&](const Record& e) { elements.push_back(Quoted(e.payload)); });
    return Cat("[", absl::StrJoin(elements, ", "), "]");
  }
  const std::string text = ScalarText(*field.descriptor, run);
  return field.wire_type == WireType::kSized ? Quoted(text) : text;
}

absl::Status AppendFromText(std::span<const FieldPlan* const> path, std::string_view text,
                            BytesAs bytes, std::string& out) {
  const FieldPlan& field = *path.front();
  if (field.type == pb::FieldDescriptor::TYPE_BYTES && bytes == BytesAs::kThemselves) {
    AppendTag(field.number, field.wire_type, out);
    log::AppendSized(text, out);
    return absl::OkStatus();
  }
  if (field.message == nullptr) return AppendScalarFromText(*field.descriptor, text, out);
  const NestedRecord nested(field.number, field.wire_type, out);
  if (field.message->well_known == WellKnown::kTimestamp) return AppendTimestampFromText(text, out);
  if (field.message->well_known == WellKnown::kDuration) return AppendDurationFromText(text, out);
  return AppendFromText(path.subspan(1), text, bytes, out);
}

}  // namespace

KeyColumn KeyColumn::At(FieldChain path) {
  KeyColumn column;
  column.opaque = IsOpaque(path);
  column.optional = column.opaque || std::any_of(path.begin(), path.end(), [](const FieldPlan* f) {
                      return IsMarkedOptionalKey(*f->descriptor);
                    });
  column.part_depth = path.size();
  if (path.size() > 1) {
    // The part of a key message with one field is named in full, as `key.id`. The field inside a
    // wrapper is not named.
    const MessagePlan& holder = *path[path.size() - 2]->message;
    const bool wraps = holder.well_known == WellKnown::kWrapper ||
                       holder.well_known == WellKnown::kTimestamp ||
                       holder.well_known == WellKnown::kDuration ||
                       (holder.shape == Shape::kCollectionWrapper && path.size() > 2);
    if (wraps) --column.part_depth;
  }
  column.path = std::move(path);
  return column;
}

std::string KeyColumn::PartName() const {
  return absl::StrJoin(path.begin(), path.begin() + static_cast<ptrdiff_t>(part_depth), ".",
                       [](std::string* out, const FieldPlan* field) { out->append(field->name); });
}

std::vector<uint32_t> KeyColumn::Numbers() const {
  std::vector<uint32_t> numbers;
  numbers.reserve(path.size());
  for (const FieldPlan* field : path) numbers.push_back(field->number);
  return numbers;
}

std::vector<KeyColumn> KeyPlan::ColumnsOf(const FieldChain& fields) {
  std::vector<KeyColumn> columns;
  size_t steps = 0;
  for (const FieldPlan* field : fields) {
    FieldChain path = {field};
    AddColumns(path, steps, columns);
  }
  return columns;
}

FieldChain KeyPlan::MarkedFields(const MessagePlan& plan) {
  FieldChain fields;
  for (const FieldPlan& field : plan.fields) {
    if (IsMarkedKey(*field.descriptor)) fields.push_back(&field);
  }
  return fields;
}

std::shared_ptr<const KeyPlan> KeyPlan::ForElement(const MessagePlan& plan) {
  FieldChain fields = MarkedFields(plan);
  for (const FieldPlan& field : plan.fields) {
    if (fields.empty() && field.name == "key" && field.kind == FieldKind::kMessage &&
        field.message->descriptor->file()->package() != "google.protobuf") {
      fields.push_back(&field);
    }
  }
  std::vector<KeyColumn> columns = ColumnsOf(fields);
  if (columns.size() > kColumnsMax) {
    columns.clear();
    for (const FieldPlan* field : fields) columns.push_back({{field}, 1, false, true});
  }
  if (columns.empty() || columns.size() > kColumnsMax) return nullptr;
  return std::make_shared<const KeyPlan>(std::move(columns));
}

std::vector<std::string> KeyPlan::PartNames(bool only_optional) const {
  std::vector<std::string> names;
  for (const KeyColumn& column : columns_) {
    if (column.optional || !only_optional) names.push_back(column.PartName());
  }
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

bool KeyPlan::CoversEarlier(uint32_t number) const {
  return std::any_of(columns_.begin(), columns_.end(),
                     [&](const KeyColumn& column) { return column.path[0]->number == number; });
}

KeyPlan::KeyPlan(std::vector<KeyColumn> columns) : columns_(std::move(columns)) {
  std::set<FieldChain> on_the_way;
  for (const KeyColumn& column : columns_) {
    last_field_ = std::max(last_field_, column.path.front()->number);
    if (column.optional || IsFloating(column.path.back()->type)) has_one_form_ = false;
    for (FieldChain path = column.path; !path.empty(); path.pop_back()) on_the_way.insert(path);
  }
  // A field within the key that leads to no column, such as an empty message, may be present or
  // not. Equal keys can then have different bytes.
  for (FieldChain path : on_the_way) {
    if (path.back()->message == nullptr) continue;
    for (const FieldPlan& field : path.back()->message->fields) {
      path.push_back(&field);
      if (!on_the_way.contains(path)) has_one_form_ = false;
      path.pop_back();
    }
  }
}

std::string_view KeyPlan::AfterKey(std::string_view message) const {
  WireReader reader(message);
  for (Record run; reader.NextRun(run) && Covers(run.number);)
    message.remove_prefix(run.raw.size());
  return message;
}

absl::Status KeyPlan::Check(std::string_view message, Owner owner) const {
  size_t size = 0;
  for (const KeyColumn& column : columns_) {
    bool missing = false;
    const Record run = Follow(column.path, message, missing);
    const FieldPlan& top = *column.path.front();
    if (run.payload.empty() && top.IsOneString()) {
      missing = missing || top.name == "name" || (columns_.size() == 1 && !top.has_presence);
    }
    if (missing && !column.optional) {
      const std::string how =
          owner == Owner::kModel ? Cat("register the model with --optional-key ", column.PartName())
                                 : "mark it (asof.optional_key)";
      const bool is_only_field = columns_.size() == 1 && column.path.size() == 1;
      return Invalid("the key is not fully specified: ", column.PartName(), " is missing",
                     is_only_field ? "" : Cat("; if it may be left out, ", how));
    }
    size += ContentBytes(column, run);
  }
  return kKeyLimit.Check("the key", size);
}

template <typename Bytes>
void KeyPlan::Encode(std::string_view message, Bytes& out) const {
  for (size_t i = 0; i < columns_.size(); ++i) {
    AppendOrdered(columns_[i], i, Follow(columns_[i].path, message), out);
  }
  out.push_back(kKeyEnd);
}

template void KeyPlan::Encode(std::string_view, std::string&) const;
template void KeyPlan::Encode(std::string_view, log::EncodedKey::Bytes&) const;

std::string KeyPlan::EncodeColumn(size_t position, std::string_view message) const {
  std::string bytes;
  AppendOrdered(columns_[position], position, Follow(columns_[position].path, message), bytes);
  return bytes;
}

bool KeyPlan::Populates(size_t position, std::string_view message) const {
  for (const FieldPlan* field : columns_[position].path) {
    const std::optional<Record> found = FindField(message, field->number);
    if (!found) return false;
    if (field->message != nullptr && field->message->shape == Shape::kLeaf) break;
    message = found->payload;
  }
  return true;
}

std::string KeyPlan::Select(std::string_view message, bool key_fields) const {
  std::string selected;
  WireReader reader(message);
  for (Record run; reader.NextRun(run);) {
    if (Covers(run.number) == key_fields) selected.append(run.raw);
    if (key_fields && run.number == last_field_) break;
  }
  return selected;
}

std::vector<std::string> KeyPlan::PartValues(std::string_view message) const {
  std::vector<std::string> values;
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (i > 0 && columns_[i].PartName() == columns_[i - 1].PartName()) continue;
    values.push_back(DescribeValue(columns_[i], message));
  }
  return values;
}

std::string KeyPlan::Describe(std::string_view message) const {
  std::vector<std::string> parts = PartNames();
  const std::vector<std::string> values = PartValues(message);
  for (size_t i = 0; i < parts.size(); ++i) parts[i] += "=" + values[i];
  return absl::StrJoin(parts, ", ");
}

absl::StatusOr<std::string> KeyPlan::FromText(std::string_view text, BytesAs bytes) const {
  const std::vector<std::string> parts = PartNames();
  if (parts.empty()) return Invalid("a singleton has no key: use {} in place of ", Quoted(text));
  // A key that began with one part can still be given as plain text after optional parts have been
  // appended.
  const bool others_needed = std::any_of(columns_.begin(), columns_.end(), [&](const KeyColumn& c) {
    return !c.optional && c.PartName() != parts.front();
  });
  if (others_needed) {
    return Invalid("the key has several parts (", absl::StrJoin(parts, ", "),
                   "), so it cannot be the plain text ", Quoted(text));
  }
  std::string message;
  ASOF_RETURN_IF_ERROR(
      Within(parts.front(), AppendFromText(columns_.front().path, text, bytes, message)));
  return message;
}

}  // namespace asof::core
