#include "clients/python/native/codec.h"

#include <utility>

#include "clients/python/native/to_dict.h"
#include "clients/python/native/to_json.h"
#include "core/json/read.h"

namespace asof::python {
namespace {

// This goes by what the object can do, so that the package needs no protobuf of its own.
bool IsMessage(py::handle value) { return py::hasattr(value, "SerializePartialToString"); }

std::string MessageName(py::handle message) {
  return message.attr("DESCRIPTOR").attr("full_name").cast<std::string>();
}

std::string MessageBytes(py::handle message) {
  return message.attr("SerializePartialToString")().cast<std::string>();
}

// Returns the model's field `key` if `message` is of its type.
const core::FieldPlan* KeyFieldFor(const core::Model& model, py::handle message) {
  const core::FieldPlan* const field = model.plan->FindByName("key").value_or(nullptr);
  const bool fits = field != nullptr && field->message != nullptr &&
                    field->message->name() == MessageName(message);
  return fits ? field : nullptr;
}

}  // namespace

Codec::Codec(std::shared_ptr<Handle> handle, std::string_view model, py::object message_class)
    : handle_(std::move(handle)), message_class_(std::move(message_class)), name_(model) {
  if (!handle_->schema()->FindModel(name_).ok()) handle_->ReadSchema();
  name_ = std::string(Model().model->name());
}

KnownModel Codec::Model() {
  if (const std::shared_ptr<KnownSchema>& schema = handle_->schema(); schema != known_.schema)
    known_ = {schema, Unwrap(schema->FindModel(name_))};
  return known_;
}

std::string Codec::KeyBytes(py::handle key) {
  const auto from_text = [&](std::string_view text) {
    return Unwrap(Model().model->key.FromText(text, core::BytesAs::kThemselves));
  };
  PyObject* const object = key.ptr();
  if (PyUnicode_Check(object)) return from_text(Utf8Of(key));
  if (PyBytes_Check(object)) return from_text(key.cast<std::string>());
  if (PyBool_Check(object)) return from_text(object == Py_True ? "true" : "false");
  if (PyLong_CheckExact(object) || PyFloat_Check(object)) return from_text(Utf8Of(py::str(key)));
  if (key.is_none()) return "";
  if (PyList_Check(object) || PyTuple_Check(object))
    throw py::type_error("a key of several parts must be a dict or a message, with their names");
  if (!PyDict_Check(object)) {
    if (!IsMessage(key)) return KeyBytes(Plain(key));
    const KnownModel known = Model();
    if (const core::FieldPlan* const field = KeyFieldFor(*known.model, key)) {
      std::string resource;
      core::AppendSizedField(field->number, MessageBytes(key), resource);
      return resource;
    }
  }
  return Encoder(*this, Encoder::Use::kWhole).Bytes(key);
}

std::vector<std::string> Codec::KeysBytes(py::handle keys) {
  std::vector<std::string> all;
  for (const py::handle key : ItemsOf(keys, "keys")) all.push_back(KeyBytes(key));
  return all;
}

py::object Codec::ToPython(std::string_view resource, const core::Mask& known) {
  if (!message_class_.is_none())
    return message_class_.attr("FromString")(py::bytes(resource.data(), resource.size()));
  const auto convert = [&] {
    const KnownModel current = Model();
    return WireToDict(*current.schema, *current.model, resource, known);
  };
  ResourceDict converted = convert();
  if (!converted.has_unknown || handle_->SchemaCoversResults()) return std::move(converted.dict);
  handle_->ReadSchema();
  return convert().dict;
}

core::Mask Codec::ReadMask(const std::optional<std::string>& mask) {
  if (!mask) return {};
  if (auto parsed = core::Mask::Parse(*Model().model, mask); parsed.ok()) return *std::move(parsed);
  handle_->ReadSchema();
  return Unwrap(core::Mask::Parse(*Model().model, mask));
}

std::string Encoder::Bytes(py::handle value) { return Unwrap(Convert(value)); }

std::string Encoder::Bytes(py::handle value, std::string_view list, size_t index) {
  absl::StatusOr<std::string> bytes = Convert(value);
  if (!bytes.ok()) Raise(Within(Cat(list, "[", index, "]"), bytes.status()));
  return *std::move(bytes);
}

std::vector<std::string> Encoder::AllBytes(py::handle values, std::string_view list) {
  std::vector<std::string> all;
  for (const py::handle value : ItemsOf(values, list)) {
    all.push_back(Bytes(value, list, all.size()));
    CheckSignals();
  }
  WarnOfBlanks();
  return all;
}

void Encoder::WarnOfBlanks() {
  if (!blanks_) return;
  Warn(use_ == Use::kFilter ? blanks_->WarningForFilter() : blanks_->WarningForWrite("mask="));
  blanks_.reset();
}

absl::StatusOr<std::string> Encoder::Convert(py::handle value) {
  if (PyDict_Check(value.ptr())) return ConvertDict(value);
  if (IsMessage(value)) {
    const std::string type = MessageName(value);
    if (type != codec_.name()) return Invalid("expected a ", codec_.name(), ", found a ", type);
    return MessageBytes(value);
  }
  if (py::hasattr(value, "keys"))
    return ConvertDict(py::dict(py::reinterpret_borrow<py::object>(value)));
  throw py::type_error(Cat("a resource must be a dict or a message, not ", TypeNameOf(value)));
}

absl::StatusOr<std::string> Encoder::ConvertDict(py::handle dict) {
  const core::Json json = DictToJson(*known_.model->plan, dict);
  absl::StatusOr<std::string> bytes = core::JsonToWire(*known_.model->plan, json);
  if (!bytes.ok()) {
    codec_.handle()->ReadSchema();
    if (codec_.Model().schema == known_.schema) return bytes;
    WarnOfBlanks();  // They refer to the model that is about to be replaced.
    known_ = codec_.Model();
    return ConvertDict(dict);
  }
  if (use_ == Use::kWhole) return bytes;
  if (!blanks_) blanks_.emplace(*known_.model);
  if (use_ == Use::kFilter) {
    blanks_->AddFilter(json);
  } else {
    blanks_->AddSet(json);
  }
  return bytes;
}

py::iterator ItemsOf(py::handle items, std::string_view name) {
  PyObject* const object = items.ptr();
  if (PyUnicode_Check(object) || PyBytes_Check(object) || PyDict_Check(object))
    throw py::type_error(Cat(name, " must be a list or another iterable, not ", TypeNameOf(items)));
  return py::iter(items);
}

}  // namespace asof::python
