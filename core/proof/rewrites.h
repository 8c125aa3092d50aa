// The records of erases, backfills and retimes. They outlast every prune. See docs/format.md.
#ifndef ASOF_CORE_PROOF_REWRITES_H_
#define ASOF_CORE_PROOF_REWRITES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "index/index.h"
#include "log/journal/commit.h"
#include "log/merkle/hash.h"

namespace asof::core {

// `sequence` is that of the record's own commit.
log::EncodedKey RewriteKey(uint64_t sequence);
uint64_t SequenceOfRewrite(log::KeyView key);
log::KeyRange RewriteKeys();

// An erase that keeps proofs has the end of its `chain` too. See ErasedHashes.
std::string EncodeRewrite(const Rewrite& rewrite, const log::Sha256& chain);
absl::StatusOr<Rewrite> DecodeRewrite(std::string_view record);
// For a record that decodes to such an erase.
log::Sha256 ChainOfRewrite(std::string_view record);

// Returns the record in a commit, if it has one.
absl::StatusOr<std::optional<Rewrite>> RewriteIn(const log::Commit& commit);

// Returns the records that were committed after `since`, up to `until`, oldest first.
absl::StatusOr<std::vector<Rewrite>> ReadRewrites(const index::Index& index, Time since,
                                                  Time until);

// "erase", "backfill" or "retime", and back.
std::string_view NameOf(Rewrite::Kind kind);
std::optional<Rewrite::Kind> RewriteKindNamed(std::string_view name);

// Returns a phrase such as: an erase of 3 updates of shop.Customer by "legal" at
// 2026-03-04T14:02:00Z
std::string Describe(const Rewrite& rewrite);

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_REWRITES_H_
