// The keys of the journal's rows. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_JOURNAL_ROWS_H_
#define ASOF_LOG_JOURNAL_JOURNAL_ROWS_H_

#include <string>
#include <string_view>

#include "log/journal/base.h"
#include "log/lmdb/lmdb.h"

namespace asof::log {

inline constexpr char kBaseTag = 'b';
// A prune drafts rows of the base under this tag, where an empty one stands for a removal. They
// count, and override the base's own, only while there is a row with kDraftAdoptedKey.
inline constexpr char kDraftedTag = 'c';
inline constexpr char kTileTag = 'e';
inline constexpr std::string_view kDraftAdoptedKey = "g";
inline constexpr std::string_view kHorizonKey = "h";
inline constexpr std::string_view kIdentityKey = "i";
inline constexpr char kMilestoneTag = 'm';
inline constexpr char kSchemaTag = 's';
// Only the inline WAL sorts after the blocks, so each new block is appended at the end of the tree.
inline constexpr char kBlockTag = 't';
inline constexpr std::string_view kInlineWalPrefix(&kInPlaceTag, 1);

// A schema is stored as a delta from this version, or from nothing if that is 0. So reading one
// takes a delta for each bit that is set in its number, and most deltas span few versions.
inline uint32_t BaseOfSchema(uint32_t version) { return version & (version - 1); }

inline std::string NumberedKey(char tag, uint64_t number) {
  std::string key(1, tag);
  AppendBigEndian(number, sizeof(number), key);
  return key;
}

inline std::string BaseKey(KeyView key, char tag = kBaseTag) {
  return std::string(1, tag).append(key.bytes);
}

inline absl::StatusOr<Horizon> HorizonIn(Transaction& transaction) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Get(kHorizonKey));
  return row ? Horizon::Decode(row->value) : Horizon();
}

inline absl::StatusOr<bool> IsDraftAdopted(Transaction& transaction) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Get(kDraftAdoptedKey));
  return row.has_value();
}

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_JOURNAL_ROWS_H_
