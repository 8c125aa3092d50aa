// A model as AIP-style methods see it: its names, its rules, and the fields that the server keeps.
#ifndef ASOF_SERVER_API_AIP_RESOURCE_H_
#define ASOF_SERVER_API_AIP_RESOURCE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/schema/schema.h"
#include "server/api/aip/names.h"
#include "server/api/aip/output_only.h"
#include "server/api/aip/strict.h"

namespace asof::server::api {

// Immutable, and so thread-safe.
class AipResource {
 public:
  // `is_declared` is whether the user's own files have such methods for it.
  AipResource(const core::Schema& schema, const core::Model& model,
              const Declarations& declarations, bool is_declared);
  AipResource(const AipResource&) = delete;
  AipResource& operator=(const AipResource&) = delete;

  const core::Schema& schema() const { return schema_; }
  const core::Model& model() const { return model_; }
  const ResourceNames& names() const { return names_; }
  const OutputOnly& output_only() const { return output_only_; }
  const std::optional<StrictRules>& strict() const { return strict_; }
  bool has_revisions() const { return has_revisions_; }

  // Each of these may be null.
  Field create_time() const { return create_time_; }
  Field update_time() const { return update_time_; }
  Field delete_time() const { return strict_ ? strict_->delete_time() : nullptr; }
  // All the fields that the server fills in, and no client can write.
  std::vector<Field> ServerFields() const;

  // Whether clients can see when a resource last changed.
  bool shows_time() const { return etag_ != nullptr || update_time_ != nullptr; }

  // Adds `etag`, `update_time`, `revision_id` and `revision_create_time`. They are not stored,
  // since all are the time of the last change.
  std::string Show(std::string resource, Time time) const;
  std::string_view EtagIn(std::string_view resource) const;
  // The time that an etag stands for, unless it is empty. No resource has that of a malformed one.
  static std::optional<Time> TimeOfEtag(std::string_view etag);

 private:
  const core::Schema& schema_;
  const core::Model& model_;
  const ResourceNames names_;
  const bool has_revisions_;
  std::optional<StrictRules> strict_;
  Field etag_ = nullptr;
  Field create_time_ = nullptr;
  Field update_time_ = nullptr;
  Field revision_id_ = nullptr;
  Field revision_time_ = nullptr;
  OutputOnly output_only_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_RESOURCE_H_
