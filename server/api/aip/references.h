// The form of the fields of a model that name other resources, by google.api.resource_reference.
#ifndef ASOF_SERVER_API_AIP_REFERENCES_H_
#define ASOF_SERVER_API_AIP_REFERENCES_H_

#include <map>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "core/schema/schema.h"
#include "server/api/aip/declarations.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Whether the field is a string, or a list of them, that is marked as a reference.
bool IsReference(const core::FieldPlan& field);

class References {
 public:
  References(const core::Model& model, const Declarations& declarations);

  // `resource` is canonical. What the references name need not exist.
  absl::Status Check(std::string_view resource) const;

 private:
  absl::Status CheckMessage(const core::MessagePlan& plan, std::string_view message) const;

  const core::MessagePlan& model_;
  std::map<Field, std::vector<NamePattern>> patterns_;  // With no patterns, any name will do.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_REFERENCES_H_
