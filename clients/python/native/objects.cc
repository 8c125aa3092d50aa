#include "clients/python/native/objects.h"

#include <stdexcept>

namespace asof::python {

py::handle Imported::get() {
  if (object_ == nullptr)
    object_ = py::object(py::module_::import(module_).attr(name_)).release().ptr();
  return object_;
}

py::object ResultClass::Make(std::initializer_list<py::object> fields) {
  if (slots_ == nullptr) slots_ = py::tuple(class_.get().attr("__slots__")).release().ptr();
  if (static_cast<size_t>(PyTuple_GET_SIZE(slots_)) != fields.size())
    throw std::logic_error("a result does not have the fields of its class");
  auto* const type = reinterpret_cast<PyTypeObject*>(class_.get().ptr());
  py::object result = Own(type->tp_alloc(type, 0));
  Py_ssize_t slot = 0;
  for (const py::object& field : fields) {
    if (PyObject_GenericSetAttr(result.ptr(), PyTuple_GET_ITEM(slots_, slot), field.ptr()) != 0)
      throw py::error_already_set();
    ++slot;
  }
  return result;
}

py::object TextObject(std::string_view text) {
  return Own(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

std::string_view Utf8Of(py::handle text) {
  Py_ssize_t size = 0;
  const char* const data = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (data == nullptr) throw py::error_already_set();
  return {data, static_cast<size_t>(size)};
}

py::object TimeObject(std::optional<Time> time) {
  static constinit Imported time_class("asof._time", "Time");
  if (!time) return py::none();
  const py::tuple arguments = py::make_tuple(time->time_since_epoch().count());
  auto* const type = reinterpret_cast<PyTypeObject*>(time_class.get().ptr());
  return Own(PyLong_Type.tp_new(type, arguments.ptr(), nullptr));
}

std::string_view TypeNameOf(py::handle object) { return Py_TYPE(object.ptr())->tp_name; }

}  // namespace asof::python
