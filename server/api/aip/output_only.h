// AIP-134's masks, and the fields that clients cannot write or cannot read.
#ifndef ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_
#define ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/path.h"
#include "core/schema/schema.h"
#include "server/api/aip/marked_fields.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Values are canonical.
class OutputOnly {
 public:
  OutputOnly() = default;
  // The fields that are marked so, the key aside, and `others`, which may be null.
  OutputOnly(const core::Model& model, const std::vector<Field>& others);

  bool Has(const core::FieldPlan& field) const { return fields_.Has(&field); }
  std::string Strip(std::string value) const { return fields_.Strip(std::move(value)); }
  // Takes out the INPUT_ONLY fields of a strict model.
  std::string HideInput(std::string value) const { return input_only_.Strip(std::move(value)); }

  // The mask for the store, which leaves those fields as they are. With none `given`, it names what
  // `value` populates. `value` is stripped.
  absl::StatusOr<std::string> MaskFor(const std::optional<std::string>& given,
                                      std::string_view value) const;

 private:
  void AddWhole(const core::MessagePlan& plan, std::string_view message, const std::string& path,
                std::string& mask) const;
  void AddGiven(const core::PathText& path, std::string_view value, std::string& mask) const;
  void AddField(const core::FieldPlan& field, std::string_view message, const std::string& path,
                std::string& mask) const;

  const core::Model* model_ = nullptr;
  MarkedFields fields_;
  MarkedFields input_only_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_
