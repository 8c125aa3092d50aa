// What a commit keeps of the parts that `erase --keep-proofs` has removed. See docs/format.md.
#ifndef ASOF_CORE_PROOF_ERASED_HASHES_H_
#define ASOF_CORE_PROOF_ERASED_HASHES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "log/journal/commit.h"
#include "log/merkle/hash.h"

namespace asof::core {

// It is stored as the commit's last entry, which is not itself hashed.
struct ErasedHashes {
  struct Erased {
    uint64_t place = 0;  // How many of the entries that are left came before it.
    log::Sha256 leaf = {};
    // The hashes that one erase leaves form a chain, whose end is in its record. So no other update
    // can be passed off as one of them, even once a prune has dropped the chain's start. This is
    // the chain before this hash.
    log::Sha256 chain = {};

    log::Sha256 ChainAfter() const {
      return log::Sha256Of({log::BytesOf(chain), log::BytesOf(leaf)});
    }
  };

  std::vector<Erased> entries;  // In their order in the commit.
  // The hash of the author and the comment, if those went with the commit's last resource.
  std::optional<log::Sha256> signature;

  static const log::EncodedKey& Key();
  // Whether a commit's last entry is such a record.
  static bool IsIn(const log::Commit& commit);
  // Returns an empty one if it is not.
  static absl::StatusOr<ErasedHashes> In(const log::Commit& commit);

  std::string Encode() const;
  static absl::StatusOr<ErasedHashes> Decode(std::string_view record);

  // Notes that the entry at `removed.place` has gone. Unless it `is_kept`, it leaves no trace.
  void NoteRemoved(const Erased& removed, bool is_kept);
};

}  // namespace asof::core

#endif  // ASOF_CORE_PROOF_ERASED_HASHES_H_
