// The fields, at any depth of a model, that have one of google.api.field_behavior's marks.
#ifndef ASOF_SERVER_API_AIP_MARKED_FIELDS_H_
#define ASOF_SERVER_API_AIP_MARKED_FIELDS_H_

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "core/schema/schema.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

class MarkedFields {
 public:
  MarkedFields() = default;
  // The fields that have the mark, and `others`, which may be null. No key's field is among them.
  MarkedFields(const core::Model& model, bool core::Behaviors::*mark,
               const std::vector<Field>& others = {});

  bool empty() const { return fields_.empty(); }
  bool Has(Field field) const { return fields_.contains(field); }
  // Whether the field's type has such a field, at any depth.
  bool AreWithin(const core::FieldPlan& field) const { return holders_.contains(field.message); }

  // Returns a canonical resource without them.
  std::string Strip(std::string resource) const;

 private:
  void AppendStripped(const core::MessagePlan& plan, std::string_view message,
                      std::string& out) const;

  const core::MessagePlan* model_ = nullptr;
  std::set<Field> fields_;
  std::set<const core::MessagePlan*> holders_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_MARKED_FIELDS_H_
