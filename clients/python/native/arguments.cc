#include "clients/python/native/arguments.h"

#include "core/text/asked_time.h"

namespace asof::python {

py::object Arguments::operator[](const char* name) const {
  PyObject* const value = PyDict_GetItemString(by_name_.ptr(), name);
  return py::reinterpret_borrow<py::object>(value != nullptr ? value : Py_None);
}

template <typename Value>
std::optional<Value> Arguments::Cast(const char* name, std::string_view expected) const {
  const py::object value = (*this)[name];
  if (value.is_none()) return std::nullopt;
  try {
    return value.cast<Value>();
  } catch (const py::cast_error&) {
    throw py::type_error(Cat(name, " must be ", expected, ", not ", Utf8Of(py::repr(value))));
  }
}

std::optional<std::string> Arguments::OptionalText(const char* name) const {
  return Cast<std::string>(name, "a str");
}

std::vector<std::string> Arguments::Texts(const char* name) const {
  if (py::isinstance<py::str>((*this)[name])) return {Text(name)};
  return Cast<std::vector<std::string>>(name, "a str or a list of them")
      .value_or(std::vector<std::string>());
}

std::optional<bool> Arguments::OptionalFlag(const char* name) const {
  return Cast<bool>(name, "a bool");
}

std::optional<uint64_t> Arguments::Number(const char* name) const {
  return Cast<uint64_t>(name, "an int that is not negative");
}

std::optional<std::chrono::nanoseconds> Arguments::Duration(const char* name) const {
  static constinit Imported nanoseconds_in("asof._time", "nanoseconds_in");
  const py::object value = (*this)[name];
  if (value.is_none()) return std::nullopt;
  return std::chrono::nanoseconds(nanoseconds_in.get()(value).cast<int64_t>());
}

std::optional<Time> Arguments::OptionalTime(const char* name, Handle& handle) const {
  return TimeFrom((*this)[name], handle);
}

Time Arguments::RequiredTime(const char* name, Handle& handle) const {
  const std::optional<Time> time = OptionalTime(name, handle);
  if (!time) throw py::type_error(Cat(name, " must be a time, not None"));
  return *time;
}

std::optional<std::string> Arguments::Mask() const { return MaskFrom((*this)["mask"]); }

std::vector<Filter> Arguments::Filters(Codec& codec) const {
  std::vector<Filter> filters;
  for (std::string& bytes :
       Encoder(codec, Encoder::Use::kFilter).AllBytes((*this)["filters"], "filters"))
    filters.emplace_back(std::move(bytes));
  return filters;
}

WriteOptions Arguments::ForWrite(Handle& handle) const {
  return {.author = Text("author"),
          .comment = Text("comment"),
          .if_time = OptionalTime("if_time", handle),
          .must_not_exist = Flag("must_not_exist"),
          .request_id = Text("request_id"),
          .return_key_only = Flag("return_key_only"),
          .skip_unchanged = Flag("skip_unchanged"),
          .time = core::UnlessPresent(OptionalTime("time", handle))};
}

UpdateOptions Arguments::ForUpdate() const {
  return {.mask = Mask(),
          .replace_repeated = Flag("replace_repeated"),
          .replace_messages = Flag("replace_messages"),
          .allow_missing = Flag("allow_missing")};
}

std::optional<Time> TimeFrom(py::handle time, Handle& handle) {
  static constinit Imported since_1970("asof._time", "nanoseconds_since_1970");
  if (time.is_none()) return std::nullopt;
  if (PyUnicode_Check(time.ptr())) {
    std::string text(Utf8Of(time));
    if (core::TagIn(text))
      return handle.Call([text](const Store& store) { return store.ParseTime(text); });
    const core::AskedTime asked = Unwrap(core::AskedTime::Parse(text));
    Warn(asked.warning);
    return asked.ForStore();
  }
  const bool is_int = PyLong_Check(time.ptr()) && !PyBool_Check(time.ptr());
  const py::object count =
      is_int ? py::reinterpret_borrow<py::object>(time) : since_1970.get()(time);
  int overflows = 0;
  const int64_t nanoseconds = PyLong_AsLongLongAndOverflow(count.ptr(), &overflows);
  // As in ParseTime, a time that is out of range becomes the nearest one that a Time can hold.
  if (overflows != 0) return overflows > 0 ? Time::max() : Time::min();
  return Time(std::chrono::nanoseconds(nanoseconds));
}

std::optional<std::string> MaskFrom(py::handle mask) {
  if (mask.is_none()) return std::nullopt;
  if (PyUnicode_Check(mask.ptr())) return std::string(Utf8Of(mask));
  return py::str(",").attr("join")(mask).cast<std::string>();
}

}  // namespace asof::python
