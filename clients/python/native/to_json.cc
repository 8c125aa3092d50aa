#include "clients/python/native/to_json.h"

#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "absl/strings/escaping.h"
#include "clients/python/native/errors.h"
#include "core/json/builder.h"
#include "core/schema/types.h"
#include "core/text/utf8.h"

namespace asof::python {
namespace {

using Kind = core::Json::Kind;

// Returns the field for the member `name` of a dict, or null if the schema has none.
const core::FieldPlan* MemberOf(const core::MessagePlan* plan, std::string_view name) {
  if (plan == nullptr) return nullptr;
  if (plan->is_map_entry) return plan->Find(core::kEntryValue);
  return plan->FindByName(name).value_or(nullptr);
}

// Returns the type whose fields the members of an Any's dict are.
const core::MessagePlan* TypeInAny(const core::MessagePlan& any, py::handle dict) {
  PyObject* const url = PyDict_GetItemString(dict.ptr(), "@type");
  if (url == nullptr || !PyUnicode_Check(url)) return nullptr;
  return any.types->FindByUrl(Utf8Of(url)).value_or(nullptr);
}

bool HoldsBytes(const core::FieldPlan& field) {
  const core::FieldPlan& value =
      IsOfType(field, core::WellKnown::kWrapper) ? field.message->fields.front() : field;
  return value.type == google::protobuf::FieldDescriptor::TYPE_BYTES;
}

// The schema is followed for one purpose. JSON spells bytes as base64, and only the schema can tell
// whether that text would be decoded again, or be stored as a string.
class JsonConverter {
 public:
  core::Json Convert(const core::MessagePlan& plan, py::handle dict) && {
    AddDict("", dict, &plan);
    return builder_.Take();
  }

 private:
  // Adds the value if it is of a type that means the same in any field.
  bool AddScalar(std::string_view name, py::handle value) {
    PyObject* const object = value.ptr();
    if (PyUnicode_Check(object)) {
      builder_.AddScalar(Kind::kString, name, 0, Utf8Of(value));
    } else if (PyLong_CheckExact(object)) {
      AddInteger(name, value);
    } else if (PyFloat_Check(object)) {
      AddFloat(name, PyFloat_AS_DOUBLE(object));
    } else if (PyBool_Check(object)) {
      builder_.AddScalar(Kind::kBool, name, 0, object == Py_True ? "true" : "false");
    } else if (value.is_none()) {
      builder_.AddScalar(Kind::kNull, name, 0, "");
    } else {
      return false;
    }
    return true;
  }

  void AddInteger(std::string_view name, py::handle value) {
    int overflows = 0;
    const int64_t number = PyLong_AsLongLongAndOverflow(value.ptr(), &overflows);
    if (overflows == 0) return AddNumber(name, number);
    builder_.AddScalar(Kind::kNumber, name, 0, Utf8Of(py::str(value)));
  }

  void AddFloat(std::string_view name, double number) {
    if (std::isfinite(number)) return AddNumber(name, number);
    // As a string, which is how JSON has these, a NaN would be accepted for a field of text.
    const std::string_view infinity = number > 0 ? "Infinity" : "-Infinity";
    builder_.AddScalar(Kind::kNumber, name, 0, std::isnan(number) ? "NaN" : infinity);
  }

  template <typename Number>
  void AddNumber(std::string_view name, Number number) {
    std::array<char, 32> text{};
    const char* const end = std::to_chars(text.data(), text.data() + text.size(), number).ptr;
    builder_.AddScalar(Kind::kNumber, name, 0, std::string_view(text.data(), end));
  }

  // Adds what AddScalar does not. `field` is null where the schema does not say what is expected.
  void AddOther(std::string_view name, py::handle value, const core::FieldPlan* field) {
    if (builder_.depth() > core::kJsonDepthMax)
      Raise(Invalid("the value is nested too deeply, or holds itself"));
    if (PyDict_Check(value.ptr())) {
      AddDict(name, value, field != nullptr ? field->message : nullptr);
    } else if (PyList_Check(value.ptr()) || PyTuple_Check(value.ptr())) {
      builder_.Open(Kind::kArray, name, 0);
      for (const py::handle element : value) {
        if (!AddScalar("", element)) AddOther("", element, field);
      }
      builder_.Close();
    } else if (PyBytes_Check(value.ptr())) {
      if (field != nullptr && !HoldsBytes(*field))
        Raise(Invalid(field->name, ": found bytes, which only a field of type bytes takes"));
      builder_.AddScalar(Kind::kString, name, 0, absl::Base64Escape(value.cast<std::string>()));
    } else if (const py::object plain = Plain(value); !AddScalar(name, plain)) {
      AddOther(name, plain, field);
    }
  }

  void AddDict(std::string_view name, py::handle dict, const core::MessagePlan* plan) {
    if (plan != nullptr && plan->well_known == core::WellKnown::kAny) plan = TypeInAny(*plan, dict);
    builder_.Open(Kind::kObject, name, 0);
    for (const auto& [key, borrowed] : py::reinterpret_borrow<py::dict>(dict)) {
      // Plain runs Python code, during which another thread could take these out of the dict.
      const auto value = py::reinterpret_borrow<py::object>(borrowed);
      const py::object key_text = KeyText(key);
      const std::string_view member = Utf8Of(key_text);
      if (!AddScalar(member, value)) AddOther(member, value, MemberOf(plan, member));
    }
    builder_.Close();
  }

  // The key of a map can be a number or a bool, which JSON has as text.
  static py::object KeyText(py::handle key) {
    if (PyUnicode_Check(key.ptr())) return py::reinterpret_borrow<py::object>(key);
    if (PyBool_Check(key.ptr())) return py::str(key.ptr() == Py_True ? "true" : "false");
    if (PyIndex_Check(key.ptr()) != 0) return Own(PyNumber_ToBase(key.ptr(), 10));
    throw py::type_error(
        Cat("a dict's key must be a str, an int or a bool, not ", TypeNameOf(key)));
  }

  core::JsonBuilder builder_;
};

}  // namespace

core::Json DictToJson(const core::MessagePlan& plan, py::handle dict) {
  return JsonConverter().Convert(plan, dict);
}

py::object Plain(py::handle value) {
  static constinit Imported plain("asof._values", "plain");
  return plain.get()(value);
}

}  // namespace asof::python
