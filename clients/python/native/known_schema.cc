#include "clients/python/native/known_schema.h"

#include <utility>

#include "clients/python/native/errors.h"

namespace asof::python {

KnownSchema::KnownSchema(const SchemaInfo& info)
    : version_(info.version), models_(Unwrap(core::SchemaCopy::Build(info))) {}

const KnownSchema::DictLayout& KnownSchema::LayoutOf(const core::MessagePlan& plan) {
  if (const auto found = layouts_.find(&plan); found != layouts_.end()) return found->second;
  DictLayout layout;
  for (const core::FieldPlan& field : plan.fields) {
    layout.names.push_back(Own(PyUnicode_InternFromString(field.name.c_str())));
    layout.all_none[layout.names.back()] = py::none();
  }
  return layouts_.try_emplace(&plan, std::move(layout)).first->second;
}

}  // namespace asof::python
