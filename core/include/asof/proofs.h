// The options and results of GetCheckpoint and Prove. See docs/proofs.md, and docs/proof-format.md
// for what is hashed. Every hash here is the 32 bytes of a SHA-256.
#ifndef ASOF_PROOFS_H_
#define ASOF_PROOFS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "asof/time.h"

namespace asof {

// Stands for a store's whole history up to some commit.
struct Checkpoint {
  std::string origin;  // Names the store. All its copies have the same.
  uint64_t size = 0;   // How many commits its Merkle tree has.
  std::string root;

  bool operator==(const Checkpoint&) const = default;
};

// The record of an operation that changed the past.
struct Rewrite {
  enum class Kind : uint8_t { kErase = 0, kBackfill = 1, kRetime = 2 };

  Kind kind = Kind::kErase;
  Time time;  // When it was done.
  std::string author;
  std::string comment;
  std::string model;  // The full name of the model that was erased from or backfilled.
  // The updates that it erased, or the commits that it added or retimed.
  uint64_t count = 0;
  bool keeps_proofs = false;  // Whether earlier checkpoints still hold.
  Checkpoint before;

  bool operator==(const Rewrite&) const = default;
};

struct CheckpointOptions {
  // The size of an earlier checkpoint, from which to prove that the history continues.
  uint64_t from_size = 0;
};

struct Checkpointed {
  Checkpoint checkpoint;
  Time time;  // The time of its last commit.
  // The consistency proof of RFC 9162. It is empty unless `from_size` is above 0 and below the
  // size.
  std::vector<std::string> consistency;
  std::vector<Rewrite> rewrites;  // All that there have been, oldest first.
};

struct ProveOptions {
  // The updates after `since`, up to and including `at`. With no `since`, all that are not pruned.
  // With no `at`, all that the checkpoint covers.
  std::optional<Time> at = {};
  std::optional<Time> since = {};
  // The size of the checkpoint to prove them in. With none, it is the present one.
  std::optional<uint64_t> size = {};
};

// An update as it is stored, with all that it takes to hash its way up to a checkpoint's root.
struct ProvenUpdate {
  // Of its commit.
  uint64_t sequence = 0;
  Time time;
  std::string author;
  std::string comment;
  uint32_t schema_version = 0;
  uint32_t entries = 0;  // How many leaves the commit's own tree has.

  uint32_t index = 0;  // Its place among those.
  uint32_t kind = 0;
  std::string key;
  std::string payload;

  // The inclusion proofs of RFC 9162: of the update in its commit, and of that in the history.
  std::vector<std::string> entry_path;
  std::vector<std::string> commit_path;

  bool operator==(const ProvenUpdate&) const = default;
};

struct Proof {
  Checkpoint checkpoint;
  std::map<uint32_t, std::string> schemas;  // Each version that an update has, as it is stored.
  std::vector<ProvenUpdate> updates;        // Oldest first.

  bool operator==(const Proof&) const = default;
};

}  // namespace asof

#endif  // ASOF_PROOFS_H_
