// The `read_mask` of an AIP-style request.
#ifndef ASOF_SERVER_API_AIP_READ_MASK_H_
#define ASOF_SERVER_API_AIP_READ_MASK_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/merge/mask.h"
#include "server/api/aip/result.h"

namespace asof::server::api {

class ReadMask {
 public:
  // `field` may be null. The mask must not outlive the call.
  static absl::StatusOr<ReadMask> In(const Context& context, const Request& request, Field field,
                                     const core::Model& model);

  // The resource as it is sent.
  std::string Show(const AipResult& result, AipResult::Resource resource) const;

 private:
  core::Mask ForResource(const core::Model& model, std::string_view value) const;

  core::Mask parsed_;
  // Its text, if it has a map key that each resource may spell in its own way.
  std::optional<std::string> in_doubt_;
  Warnings* warnings_ = nullptr;  // Those of the call, for what is unclear about such a key.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_READ_MASK_H_
