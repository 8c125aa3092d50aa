// AIP-162's revisions. Each change in a resource's history is one, and its id is the change's time,
// so nothing is stored for them.
#ifndef ASOF_SERVER_API_AIP_REVISIONS_H_
#define ASOF_SERVER_API_AIP_REVISIONS_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/store/served_store.h"
#include "server/api/aip/names.h"

namespace asof::server::api {

// Sixteen hexadecimal digits.
std::string RevisionId(Time time);

// A revision's name is books/b@ID in the AIP's older form, and books/b/revisions/ID in its newer.
struct RevisionName {
  // Returns nothing if the name ends in neither form. After an `@`, only what could be an id
  // counts, since the names of resources may have that character too.
  static std::optional<RevisionName> Parse(std::string_view name);

  std::string resource;
  std::string id;  // It may be "latest".
};

// In the newer form, a revision is a message such as BookRevision, which holds the resource.
class RevisionMessage {
 public:
  // Returns nothing if `plan` is no such message for the model.
  static std::optional<RevisionMessage> Of(const core::MessagePlan& plan, const core::Model& model);

  // There is no `time` for a revision that was only validated.
  std::string Wrap(std::string_view name, std::string_view resource,
                   std::optional<Time> time) const;

 private:
  Field name_ = nullptr;
  Field snapshot_ = nullptr;
  Field create_time_ = nullptr;
};

// Reads a revision of a resource that exists at `at`. `key` is a resource with its key's fields.
absl::StatusOr<Versioned<std::string>> ReadRevision(const core::ServedStore& store,
                                                    const core::Model& model, std::string_view key,
                                                    std::string_view id, std::optional<Time> at);

// Lists a resource's revisions, newest first, back to its creation or to the last prune. Of
// `request` it takes `at`, `token` and `counts`.
absl::StatusOr<std::unique_ptr<core::PageReader>> StartRevisions(const core::ServedStore& store,
                                                                 const core::Model& model,
                                                                 std::string key,
                                                                 const core::PageRequest& request);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_REVISIONS_H_
