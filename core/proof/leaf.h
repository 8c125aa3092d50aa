// What is hashed of a commit and of its entries. See docs/proof-format.md.
#ifndef ASOF_CORE_PROOF_LEAF_H_
#define ASOF_CORE_PROOF_LEAF_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/journal/journal.h"
#include "log/merkle/frontier.h"

namespace asof::core {

log::Sha256 SchemaHash(uint32_t version, std::string_view stored);
log::Sha256 SignatureHash(std::string_view author, std::string_view comment);
// `kind` is an entry's kind with its merge rules, as the journal has them.
log::Sha256 EntryLeaf(uint8_t kind, std::string_view key, std::string_view payload);

struct CommitSummary {
  log::Mark mark;
  uint32_t entries = 0;
  log::Sha256 schema = {};
  log::Sha256 signature = {};
  log::Sha256 entries_root = {};

  log::Sha256 Leaf() const;
};

uint8_t StoredKindOf(const log::Entry& entry);
absl::StatusOr<log::Sha256> LeafOf(const log::Entry& entry);

// Visits the leaves of a commit's own tree, in order. `entry` is null for one that was erased.
absl::Status ForEachEntryLeaf(
    const log::Commit& commit,
    absl::FunctionRef<void(const log::Sha256& leaf, const log::Entry* entry)> visit);

// Hashes the commits of a journal. It remembers the last schema and signature, which neighbours
// mostly share. For one thread at a time.
class CommitHasher {
 public:
  explicit CommitHasher(const log::Journal& journal) : journal_(&journal) {}

  absl::StatusOr<log::Sha256> LeafOf(const log::Commit& commit);

 private:
  absl::StatusOr<log::Sha256> SignatureOf(const log::Commit& commit);

  const log::Journal* journal_;
  std::optional<uint32_t> schema_version_;
  log::Sha256 schema_ = {};
  std::string author_;
  std::string comment_;
  log::Sha256 signature_ = SignatureHash({}, {});
  log::Frontier entries_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_LEAF_H_
