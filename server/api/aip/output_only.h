// AIP-134's masks, and the fields that clients cannot write.
#ifndef ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_
#define ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/path.h"
#include "core/schema/schema.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Values are canonical.
class OutputOnly {
 public:
  OutputOnly() = default;
  // The fields that are marked so, the key aside, and `others`, which may be null.
  OutputOnly(const core::Model& model, const std::vector<Field>& others);

  bool Has(const core::FieldPlan& field) const { return fields_.contains(&field); }
  std::string Strip(std::string value) const;

  // The mask for the store, which leaves those fields as they are. With none `given`, it names what
  // `value` populates. `value` is stripped.
  absl::StatusOr<std::string> MaskFor(const std::optional<std::string>& given,
                                      std::string_view value) const;

 private:
  void AppendStripped(const core::MessagePlan& plan, std::string_view message,
                      std::string& out) const;
  void AddWhole(const core::MessagePlan& plan, std::string_view message, const std::string& path,
                std::string& mask) const;
  void AddGiven(const core::PathText& path, std::string_view value, std::string& mask) const;
  void AddField(const core::FieldPlan& field, std::string_view message, const std::string& path,
                std::string& mask) const;

  const core::Model* model_ = nullptr;
  std::set<Field> fields_;
  std::set<const core::MessagePlan*> holders_;  // Those with such a field anywhere within.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_OUTPUT_ONLY_H_
