// The functions of the module, by topic. asof/_native.pyi has their signatures.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_CALLS_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_CALLS_H_

#include <string>

#include "clients/python/native/codec.h"

namespace asof::python {

void DefineSchemaCalls(py::module_& module);
void DefineWriteCalls(py::module_& module);
void DefinePlanCalls(py::module_& module);
void DefineReadCalls(py::module_& module);
void DefineProofCalls(py::module_& module);
void DefineUpkeepCalls(py::module_& module);

// Both a checkpoint and the log return these.
py::object RewriteObject(const Rewrite& rewrite);

// Both reads and writes return these. `known` is as in Codec::ToPython.
inline py::object VersionedObject(Codec& codec, const Versioned<std::string>& resource,
                                  const core::Mask& known) {
  static constinit ResultClass versioned("Versioned");
  return versioned.Make({codec.ToPython(resource.value, known), TimeObject(resource.time),
                         TimeObject(resource.read_time)});
}

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_CALLS_H_
