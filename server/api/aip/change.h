// The write that one request in AIP's style asks for.
#ifndef ASOF_SERVER_API_AIP_CHANGE_H_
#define ASOF_SERVER_API_AIP_CHANGE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/merge/key_spelling.h"
#include "core/write/prepare.h"
#include "server/api/aip/change_request.h"
#include "server/api/aip/result.h"
#include "server/service/json_request.h"

namespace asof::server::api {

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
  // Whether an Update with `allow_missing` is left out if it changes nothing.
  bool skips_unchanged;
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
