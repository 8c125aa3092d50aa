// A model as AIP-style methods see it: its names, and the fields that the server keeps.
#ifndef ASOF_SERVER_API_AIP_RESOURCE_H_
#define ASOF_SERVER_API_AIP_RESOURCE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "server/api/aip/output_only.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Immutable, and so thread-safe.
class AipResource {
 public:
  // `is_declared` is whether the user's own files have such methods for it.
  AipResource(const core::Schema& schema, const core::Model& model, bool is_declared);

  const core::Schema& schema() const { return schema_; }

  const core::Model& model() const { return model_; }
  Field name() const { return name_; }  // Null, unless it is keyed by `name`.
  Field create_time() const { return create_time_; }
  Field update_time() const { return update_time_; }
  const OutputOnly& output_only() const { return output_only_; }

  // Adds `etag` and `update_time`, which are not stored: both are the time of the last change.
  std::string Show(std::string resource, Time time) const;
  std::string_view EtagIn(std::string_view resource) const;
  // The time that an etag stands for, unless it is empty.
  static absl::StatusOr<std::optional<Time>> TimeOfEtag(std::string_view etag);

  // The name of a new resource.
  absl::StatusOr<std::string> NameFor(std::string_view parent, std::string_view id) const;
  absl::Status CheckName(std::string_view resource) const;
  // Whether its name ends in a literal, as users/u/settings does.
  bool IsSingleton(std::string_view resource) const;

 private:
  using Pattern = std::vector<std::string>;

  const Pattern* FindPattern(std::string_view name) const;
  std::string PatternsText() const;

  const core::Schema& schema_;
  const core::Model& model_;
  std::vector<Pattern> patterns_;
  std::string collection_;  // For a model with no pattern.
  Field name_ = nullptr;
  Field etag_ = nullptr;
  Field create_time_ = nullptr;
  Field update_time_ = nullptr;
  OutputOnly output_only_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_RESOURCE_H_
