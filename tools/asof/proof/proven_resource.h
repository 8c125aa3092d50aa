// Decoding the updates of a proof, under the proof's own schemas.
#ifndef ASOF_TOOLS_ASOF_PROOF_PROVEN_RESOURCE_H_
#define ASOF_TOOLS_ASOF_PROOF_PROVEN_RESOURCE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "asof/types.h"

namespace asof::tools {

struct DecodedUpdate {
  std::string_view type;  // SET, UPDATE, REPLACE or DELETE, as in a dump.
  std::string value_json;
  UpdateOptions options;  // Only an UPDATE has these.
};

struct ProvenResource {
  std::string model;
  std::string key_json;
  std::string description;             // The model and the key, for people.
  std::vector<DecodedUpdate> updates;  // One for each of the proof's.
};

// `proof` must have passed core::CheckProof. Anyone can hash any bytes into a tree of their own, so
// this still trusts none of them: it is DATA_LOSS unless a store would log each decoded update with
// the very key and payload that the proof has.
absl::StatusOr<ProvenResource> DecodeProof(const Proof& proof);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_PROVEN_RESOURCE_H_
