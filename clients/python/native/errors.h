// Statuses as Python's exceptions, and warnings as Python's warnings.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_ERRORS_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_ERRORS_H_

#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "clients/python/native/objects.h"

namespace asof::python {

// Returns an instance of the subclass of asof.Error for the status's code.
py::object ExceptionOf(const absl::Status& status);

[[noreturn]] void Raise(const absl::Status& status);

inline void Unwrap(const absl::Status& status) {
  if (!status.ok()) Raise(status);
}

template <typename Value>
Value Unwrap(absl::StatusOr<Value> result) {
  if (!result.ok()) Raise(result.status());
  return *std::move(result);
}

// Issues an asof.StoreWarning, unless `message` is empty. It raises if warnings are errors.
void Warn(std::string_view message);

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_ERRORS_H_
