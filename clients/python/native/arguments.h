// Reading the arguments of a Python method into the store's option structs.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_ARGUMENTS_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_ARGUMENTS_H_

#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/python/native/codec.h"

namespace asof::python {

// The arguments of a method, by name. One that is absent or None has its type's default value. One
// of the wrong type is a TypeError that names it.
class Arguments {
 public:
  Arguments() = default;
  explicit Arguments(py::dict by_name) : by_name_(std::move(by_name)) {}

  py::object operator[](const char* name) const;

  std::string Text(const char* name) const { return OptionalText(name).value_or(""); }
  std::optional<std::string> OptionalText(const char* name) const;
  // One text counts as a list of one.
  std::vector<std::string> Texts(const char* name) const;
  bool Flag(const char* name) const { return OptionalFlag(name).value_or(false); }
  std::optional<bool> OptionalFlag(const char* name) const;
  std::optional<uint64_t> Number(const char* name) const;
  std::optional<std::chrono::nanoseconds> Duration(const char* name) const;
  // These need the store, since a time can be the name of a tag.
  std::optional<Time> OptionalTime(const char* name, Handle& handle) const;
  Time RequiredTime(const char* name, Handle& handle) const;

  std::optional<std::string> Mask() const;
  std::vector<Filter> Filters(Codec& codec) const;
  WriteOptions ForWrite(Handle& handle) const;
  UpdateOptions ForUpdate() const;

 private:
  template <typename Value>
  std::optional<Value> Cast(const char* name, std::string_view expected) const;

  py::dict by_name_;
};

// These take any form that the package accepts for a time or a mask, or None.
std::optional<Time> TimeFrom(py::handle time, Handle& handle);
std::optional<std::string> MaskFrom(py::handle mask);

}  // namespace asof::python

// Lets a bound function take a dict as Arguments.
template <>
struct pybind11::detail::type_caster<asof::python::Arguments> {
  PYBIND11_TYPE_CASTER(asof::python::Arguments, const_name("dict"));

  bool load(handle source, bool /*convert*/) {
    if (!PyDict_Check(source.ptr())) return false;
    value = asof::python::Arguments(reinterpret_borrow<dict>(source));
    return true;
  }
};

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_ARGUMENTS_H_
