// One Create, Update or Delete in AIP's style: its request, and the write that it asks for.
#ifndef ASOF_SERVER_API_AIP_CHANGE_H_
#define ASOF_SERVER_API_AIP_CHANGE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/merge/key_spelling.h"
#include "core/write/prepare.h"
#include "server/api/aip/named_key.h"
#include "server/api/aip/result.h"
#include "server/service/json_request.h"

namespace asof::server::api {

// The fields that a batch may have in place of its requests.
struct Hoisted {
  std::string parent;
  std::optional<std::string> mask;
  bool allow_missing = false;
  bool validate_only = false;
  std::string request_id;
};

class HoistedFields {
 public:
  HoistedFields(FieldBinding& binding, Verb verb);

  absl::StatusOr<Hoisted> Read(const Request& request) const;
  bool has_mask() const { return has_mask_; }

 private:
  Field parent_;
  Field mask_;
  bool has_mask_;  // It may be of a type that is not honoured.
  Field allow_missing_;
  Field validate_only_;
  Field request_id_;
};

struct AipChange {
  Hoisted own;
  std::string value;
  std::string key = {};  // A resource with the key fields that the request itself has.
  std::string id = {};
  std::string etag = {};
  bool takes_id = false;  // Whether the request's type has a field for it.
};

class ChangeBinding {
 public:
  static absl::StatusOr<ChangeBinding> Of(Verb verb, const core::MessagePlan& request,
                                          const core::Model& model);

  absl::StatusOr<AipChange> Read(std::string_view bytes) const;
  bool has_mask() const { return hoisted_.has_mask(); }

 private:
  ChangeBinding(Verb verb, const core::MessagePlan& request, const core::Model& model)
      : binding_(request), hoisted_(binding_, verb), key_(binding_, model) {}

  FieldBinding binding_;
  HoistedFields hoisted_;
  NamedKey key_;
  Field value_ = nullptr;
  Field id_ = nullptr;
  Field etag_ = nullptr;
};

// An Update whose mask could mean map keys that only the stored resource has.
struct MaskInDoubt {
  std::string mask;  // As it was sent.
  std::string value;
  core::StoredKeys stored_keys;
};

// What may be worth a warning, among all of a call's changes.
struct ChangeNotes {
  core::UnusedBlanks blanks;
  std::vector<MaskInDoubt> doubts = {};
};

// What a call's changes have in common.
struct ChangeRules {
  const AipResource& resource;
  Verb verb;
  bool has_mask;  // Whether the request's type has one. If not, an Update replaces.
  const Hoisted& batch;
  const WriteOptions& options;
  const JsonRequest* json;  // Null, unless the call came over HTTP.
  ChangeNotes& notes;
  Warnings& warnings;
};

// `item` is its place in the call.
absl::StatusOr<core::PreparedWrite> PrepareChange(const ChangeRules& rules, const AipChange& change,
                                                  size_t item);

// Returns a warning if a mask of the commit at `time` could also have meant a key that it did not
// reach, and otherwise an empty string.
std::string WarningOfKeysNotReached(const core::ServedStore& store, const core::Model& model,
                                    const std::vector<MaskInDoubt>& doubts, Time time);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_CHANGE_H_
