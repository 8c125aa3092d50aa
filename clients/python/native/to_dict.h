// Resources as dicts. docs/python.md has the form of each type of field.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_TO_DICT_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_TO_DICT_H_

#include <string_view>

#include "clients/python/native/known_schema.h"
#include "core/merge/mask.h"

namespace asof::python {

struct ResourceDict {
  py::object dict;
  // Whether the bytes have something that the schema lacks, so that a newer schema may be needed.
  bool has_unknown = false;
};

// Converts canonical bytes. The dict has the fields that are populated, and also the others that
// are in the key or that `known` names. Outside those, absence does not mean zero.
ResourceDict WireToDict(KnownSchema& schema, const core::Model& model, std::string_view resource,
                        const core::Mask& known);

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_TO_DICT_H_
