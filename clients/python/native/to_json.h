// Dicts as parsed JSON, from which the store's own reader makes resources.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_TO_JSON_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_TO_JSON_H_

#include "clients/python/native/objects.h"
#include "core/json/json.h"
#include "core/schema/plan.h"

namespace asof::python {

// Converts a dict that stands for a message of this type. It raises for what JSON has no form for,
// and leaves all other checks to core::JsonToWire.
core::Json DictToJson(const core::MessagePlan& plan, py::handle dict);

// Returns a value of a built-in type that means the same, such as text for a datetime. Raises
// TypeError if there is none.
py::object Plain(py::handle value);

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_TO_JSON_H_
