// The rules of the AIPs that only a model with `schema add --strict` is held to. See docs/aip.md.
#ifndef ASOF_SERVER_API_AIP_STRICT_H_
#define ASOF_SERVER_API_AIP_STRICT_H_

#include <optional>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "core/write/guard.h"
#include "server/api/aip/names.h"
#include "server/api/aip/references.h"

namespace asof::server::api {

// Immutable, and so thread-safe.
class StrictRules {
 public:
  // `schema` and `names` must outlive it.
  StrictRules(const core::Schema& schema, const core::Model& model, const ResourceNames& names,
              const Declarations& declarations);

  // Checks the id of a new resource, as AIP-122 has it.
  static absl::Status CheckId(std::string_view id);

  Field delete_time() const { return delete_time_; }  // Null, unless it deletes softly.
  const References& references() const { return references_; }
  const std::vector<core::Guard::Child>& children() const { return children_; }

  // Returns nothing, unless the name is that of a singleton which exists without being created.
  std::optional<core::Guard::Singleton> SingletonOf(std::string_view name) const;

 private:
  struct Parent {
    const core::Model* model;
    NamePattern pattern;
  };

  void Relate(const core::Model& other, const Declarations& declarations);

  const ResourceNames& names_;
  const bool has_create_;
  const Field delete_time_;
  const References references_;
  std::vector<core::Guard::Child> children_;
  std::vector<Parent> parents_;  // Only those of singletons.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_STRICT_H_
