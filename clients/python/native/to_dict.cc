#include "clients/python/native/to_dict.h"

#include <algorithm>
#include <optional>
#include <string>

#include "core/schema/types.h"
#include "core/wire/time_types.h"
#include "google/protobuf/any.pb.h"

namespace asof::python {
namespace {

using core::FieldKind;
using core::FieldPlan;
using core::MessagePlan;
using core::Record;
using core::WellKnown;
using Descriptor = google::protobuf::FieldDescriptor;

// The nodes of a mask's tree that say which fields of a message are known. No tree means all.
using Nodes = std::optional<std::string_view>;
constexpr std::string_view kNoNodes;

void SetItem(py::handle dict, py::handle key, py::handle value) {
  if (PyDict_SetItem(dict.ptr(), key.ptr(), value.ptr()) != 0) throw py::error_already_set();
}

// Always with nine digits, so that the texts sort as the times do, and a column has one format.
std::string FullTimestampText(std::string_view message) {
  std::string text = core::TimestampText(message);
  text.pop_back();
  if (text.find('.') == std::string::npos) text.push_back('.');
  text.resize(std::string_view("2026-01-31T14:02:00.000000000").size(), '0');
  return text + 'Z';
}

// Whether a dict leaves the field out when it is absent. For a Value, None would mean null.
bool IsLeftOutWhenAbsent(const FieldPlan& field) {
  if (field.descriptor->is_extension()) return true;
  return field.has_presence && (IsOfType(field, WellKnown::kValue) || field.IsNullValue());
}

class DictConverter {
 public:
  explicit DictConverter(KnownSchema& schema) : schema_(schema) {}

  bool has_unknown() const { return has_unknown_; }

  py::object Members(const MessagePlan& plan, std::string_view message, Nodes nodes,
                     const core::KeyPlan* key = nullptr) {
    const KnownSchema::DictLayout& layout = schema_.LayoutOf(plan);
    py::object dict = Own(nodes ? PyDict_New() : PyDict_Copy(layout.all_none.ptr()));
    core::WireReader reader(message);
    Record run;
    bool has_run = reader.NextRun(run);
    for (size_t i = 0; i < plan.fields.size(); ++i) {
      const FieldPlan& field = plan.fields[i];
      for (; has_run && run.number < field.number; has_run = reader.NextRun(run))
        has_unknown_ = true;
      bool is_known = true;
      Nodes below;
      if (nodes && (key == nullptr || !key->Covers(field.number))) {
        const std::optional<Record> node = core::FindField(*nodes, field.number);
        is_known = node.has_value();
        if (!node || !node->payload.empty()) below = node ? node->payload : kNoNodes;
      }
      if (has_run && run.number == field.number) {
        SetItem(dict, layout.names[i], Field(field, run.raw, below));
        has_run = reader.NextRun(run);
      } else if (IsLeftOutWhenAbsent(field)) {
        if (!nodes) dict.attr("pop")(layout.names[i]);
      } else if (is_known && (field.repeated() || field.is_bare())) {
        SetItem(dict, layout.names[i], Field(field, "", below));
      } else if (is_known && nodes) {
        SetItem(dict, layout.names[i], py::none());
      }
    }
    has_unknown_ |= has_run;
    return dict;
  }

 private:
  py::object Message(const MessagePlan& plan, std::string_view message, Nodes nodes) {
    switch (plan.well_known) {
      case WellKnown::kWrapper:
      case WellKnown::kStruct:
      case WellKnown::kListValue:
        return Field(plan.fields.front(), message, {});
      case WellKnown::kTimestamp:
        return TextObject(FullTimestampText(message));
      case WellKnown::kDuration:
        return TextObject(core::DurationText(message));
      case WellKnown::kValue:
        return Field(*plan.Find(std::max(core::FirstRecord(message).number, 1U)), message, {});
      case WellKnown::kAny:
        return Any(plan, message);
      case WellKnown::kFieldMask:
      case WellKnown::kNone:
        break;
    }
    return Members(plan, message, plan.shape == core::Shape::kLeaf ? Nodes() : nodes);
  }

  py::object Any(const MessagePlan& plan, std::string_view message) {
    using google::protobuf::Any;
    const std::string_view url = core::FieldOrEmpty(message, Any::kTypeUrlFieldNumber).payload;
    const std::string_view value = core::FieldOrEmpty(message, Any::kValueFieldNumber).payload;
    py::dict dict;
    if (url.empty()) return dict;
    dict["@type"] = TextObject(url);
    const absl::StatusOr<const MessagePlan*> type = plan.types->FindByUrl(url);
    if (!type.ok()) {
      has_unknown_ = true;
    } else if ((*type)->well_known == WellKnown::kNone) {
      dict.attr("update")(Members(**type, value, {}));
    } else {
      dict["value"] = Message(**type, value, {});
    }
    return dict;
  }

  // Converts a field from the run of its records.
  py::object Field(const FieldPlan& field, std::string_view run, Nodes nodes) {
    if (!field.repeated()) return Single(field, core::FirstRecord(run), nodes);
    if (nodes) nodes = kNoNodes;
    if (field.kind == FieldKind::kMap) {
      const FieldPlan& key = *field.message->Find(core::kEntryKey);
      const FieldPlan& value = *field.message->Find(core::kEntryValue);
      py::dict map;
      ForEachElement(field, run, [&](const Record& entry) {
        SetItem(map, Scalar(key, core::FieldOrEmpty(entry.payload, core::kEntryKey)),
                Single(value, core::FieldOrEmpty(entry.payload, core::kEntryValue), nodes));
      });
      return map;
    }
    py::list list;
    ForEachElement(field, run,
                   [&](const Record& element) { list.append(Single(field, element, nodes)); });
    return list;
  }

  py::object Single(const FieldPlan& field, const Record& record, Nodes nodes) {
    if (field.message != nullptr) return Message(*field.message, record.payload, nodes);
    return Scalar(field, record);
  }

  py::object Scalar(const FieldPlan& field, const Record& record) {
    switch (field.type) {
      case Descriptor::TYPE_STRING:
        return TextObject(record.payload);
      case Descriptor::TYPE_BYTES:
        return py::bytes(record.payload.data(), record.payload.size());
      case Descriptor::TYPE_BOOL:
        return py::bool_(record.bits != 0);
      case Descriptor::TYPE_FLOAT:
      case Descriptor::TYPE_DOUBLE:
        return py::float_(core::FloatingValue(field.type, record.bits));
      case Descriptor::TYPE_ENUM:
        return Enum(field, static_cast<int>(record.bits));
      default:
        // The bits are too many for the type if the field has been widened since.
        has_unknown_ |= core::TidyBits(field.type, record.bits) != record.bits;
        const uint64_t value = core::IntegerValue(field.type, record.bits);
        return core::IsSigned(field.type) ? py::int_(static_cast<int64_t>(value)) : py::int_(value);
    }
  }

  py::object Enum(const FieldPlan& field, int number) {
    if (field.IsNullValue() && number == 0) return py::none();
    const auto* const value = field.descriptor->enum_type()->FindValueByNumber(number);
    if (value != nullptr) return TextObject(std::string_view(value->name()));
    has_unknown_ = true;
    return py::int_(number);
  }

  KnownSchema& schema_;
  bool has_unknown_ = false;
};

}  // namespace

ResourceDict WireToDict(KnownSchema& schema, const core::Model& model, std::string_view resource,
                        const core::Mask& known) {
  DictConverter converter(schema);
  const Nodes nodes = known.is_everything() ? Nodes() : Nodes(known.tree());
  py::object dict = converter.Members(*model.plan, resource, nodes, &model.key);
  return {std::move(dict), converter.has_unknown()};
}

}  // namespace asof::python
