// The names and the parents of one model's resources.
#ifndef ASOF_SERVER_API_AIP_NAMES_H_
#define ASOF_SERVER_API_AIP_NAMES_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/catalog/target.h"
#include "server/api/aip/name_pattern.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Immutable, and so thread-safe.
class ResourceNames {
 public:
  ResourceNames(const core::Model& model, std::vector<NamePattern> patterns);

  Field field() const { return name_; }  // Null, unless the model is keyed by a name.
  const std::vector<NamePattern>& patterns() const { return patterns_; }

  // The name in a resource whose fields are in order, and that resource with another name.
  std::string_view In(std::string_view resource) const;
  std::string With(std::string_view resource, std::string_view name) const;

  // Returns null if the name fits no pattern.
  const NamePattern* PatternOf(std::string_view name) const;
  bool IsSingleton(std::string_view name) const;
  // Any name passes if there are no patterns.
  absl::Status Check(std::string_view name) const;
  // The name of a new resource. `is_id_made_up` says that the client chose none.
  absl::StatusOr<std::string> NameFor(std::string_view parent, std::string_view id,
                                      bool is_id_made_up) const;

  // The parent as the names of its children start, if it fits a pattern.
  std::optional<std::string> FitParent(std::string_view parent, Wildcards wildcards) const;
  // Checks that a parent fits a pattern or, where none applies, has the form of a name.
  absl::Status CheckParent(std::string_view parent) const;

  // The resource's own string field `parent`, or null.
  Field parent_field() const { return parent_; }
  // Whether the children of `parent` have it in that field and not in their names, as the folder
  // folders/7 of organizations/1 does.
  bool IsInField(std::string_view parent) const;

  // Checks that a request's parent and its batch's agree, and that `target` is under that parent.
  absl::Status CheckParents(const std::string& own, const std::string& shared,
                            const core::Target& target) const;

 private:
  absl::Status UnfitParent(std::string_view parent) const;

  const core::Model& model_;
  Field name_;
  Field parent_;
  std::vector<NamePattern> patterns_;
  std::string collection_;  // For a model with no pattern.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_NAMES_H_
