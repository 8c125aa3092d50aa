// The request of one write in AIP's style, and the fields that a batch of them shares.
#ifndef ASOF_SERVER_API_AIP_CHANGE_REQUEST_H_
#define ASOF_SERVER_API_AIP_CHANGE_REQUEST_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/api/aip/request_fields.h"
#include "server/api/aip/result.h"

namespace asof::server::api {

// The fields that a batch may have in place of its requests.
struct Hoisted {
  std::string parent;
  std::optional<std::string> mask;
  bool allow_missing = false;
  bool validate_only = false;
  bool force = false;
  std::string request_id;
};

class HoistedFields {
 public:
  HoistedFields(FieldBinding& binding, const AipResult& method, Verb verb);

  absl::StatusOr<Hoisted> Read(const Request& request) const;
  Field parent() const { return parent_; }
  Field mask() const { return mask_; }
  bool has_mask() const { return has_mask_; }

 private:
  Field parent_;
  Field mask_;
  bool has_mask_;  // It may be of a type that is not honoured.
  Field allow_missing_;
  Field validate_only_;
  Field force_ = nullptr;
  Field request_id_;
};

struct AipChange {
  Hoisted own;
  std::string value;
  std::string key = {};  // A resource with the key fields that the request itself has.
  std::string id = {};
  std::string etag = {};
  std::string revision_id = {};
  // Whether the request's type has `book_id`, so that a name in the resource means nothing.
  bool takes_id = false;
  bool is_resource = false;  // Whether the request was the resource itself.
  bool needs_mask = false;
};

class ChangeBinding {
 public:
  // For a batch, `request` is the type of its items.
  static absl::StatusOr<ChangeBinding> Of(AipName name, const core::MessagePlan& request,
                                          const AipResult& method);

  absl::StatusOr<AipChange> Read(std::string_view bytes) const;
  bool has_mask() const { return !is_resource_ && hoisted_.has_mask(); }

 private:
  ChangeBinding(Verb verb, const core::MessagePlan& request, const AipResult& method);

  FieldBinding binding_;
  HoistedFields hoisted_;
  NamedKey key_;
  Field value_ = nullptr;
  Field id_ = nullptr;
  Field etag_ = nullptr;
  Field revision_id_ = nullptr;
  bool takes_id_ = false;
  bool is_resource_ = false;
  bool needs_mask_ = false;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_CHANGE_REQUEST_H_
