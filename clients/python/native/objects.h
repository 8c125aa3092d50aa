// Making Python objects: text, times, and instances of the package's own classes.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_OBJECTS_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_OBJECTS_H_

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <initializer_list>
#include <optional>
#include <string_view>

#include "asof/time.h"

namespace asof::python {

namespace py = pybind11;

// Takes over a new reference that Python's C API has returned. Null means that it has raised.
inline py::object Own(PyObject* object) {
  if (object == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(object);
}

// A class or a function of the package's Python half, which is imported at its first use and never
// released. A static variable with a constructor would not do: an import can release the GIL, and
// a second thread would then hold the GIL while it waited for that constructor.
class Imported {
 public:
  constexpr Imported(const char* module, const char* name) : module_(module), name_(name) {}

  py::handle get();

 private:
  const char* module_;
  const char* name_;
  PyObject* object_ = nullptr;
};

// A dataclass of asof/_results.py.
class ResultClass {
 public:
  constexpr explicit ResultClass(const char* name) : class_("asof._results", name) {}

  // Takes the fields in the order of their declaration. It fills the slots itself, since a frozen
  // dataclass's constructor takes as long as a read of the store.
  py::object Make(std::initializer_list<py::object> fields);

 private:
  Imported class_;
  PyObject* slots_ = nullptr;
};

// Bytes that are not UTF-8, as in a path that an error quotes, become U+FFFD.
py::object TextObject(std::string_view text);

// The UTF-8 of a str, which is valid while the str lives.
std::string_view Utf8Of(py::handle text);

// An asof.Time, or None.
py::object TimeObject(std::optional<Time> time);

std::string_view TypeNameOf(py::handle object);

template <typename Items, typename Convert>
py::object ListOf(const Items& items, const Convert& convert) {
  py::list list;
  for (const auto& item : items) list.append(convert(item));
  return list;
}

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_OBJECTS_H_
