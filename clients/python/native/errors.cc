#include "clients/python/native/errors.h"

#include "log/util/status.h"

namespace asof::python {

py::object ExceptionOf(const absl::Status& status) {
  static constinit Imported error_for("asof._errors", "error_for");
  return error_for.get()(absl::StatusCodeToString(status.code()),
                         TextObject(ToStd(status.message())));
}

void Raise(const absl::Status& status) {
  const py::object exception = ExceptionOf(status);
  PyErr_SetObject(py::type::handle_of(exception).ptr(), exception.ptr());
  throw py::error_already_set();
}

void Warn(std::string_view message) {
  static constinit Imported warn("asof._errors", "warn");
  if (!message.empty()) warn.get()(TextObject(message));
}

}  // namespace asof::python
