// Finding rows in an LMDB file's B+tree, with proof that damage has hidden none.
#ifndef ASOF_LOG_LMDB_TREE_H_
#define ASOF_LOG_LMDB_TREE_H_

#include <optional>
#include <string_view>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "log/lmdb/pages.h"

namespace asof::log {

inline constexpr size_t kChecksumBytes = sizeof(uint64_t);

// A row whose checksum has been verified.
struct Row {
  std::string_view key;
  std::string_view value;
  bool is_skipped = false;  // If so, it is a large row and only its key is given.
};

// A value of this size is slow to verify, and is never needed just to prove where a search ends.
inline constexpr size_t kLargeRowBytes = 128 << 10;

// Whether a search may leave out a large value. It does so only if the row has passed its checksum
// before, which shows that its key is sound.
enum class LargeRows : uint8_t { kRead, kSkip };

// A row whose key starts with this byte is rewritten in place. Its row checksum does not cover its
// value, which has checksums of its own.
inline constexpr char kInPlaceTag = 'u';

uint64_t RowChecksum(std::string_view key, std::string_view value);

// Returns the row in a leaf's node, or nothing if it fails its checksum.
std::optional<Row> RowOf(const Pages& pages, const Page::Node& node);
// Likewise for the bytes that are `stored` under a key, which are a checksum and then the value.
std::optional<Row> RowOf(std::string_view key, std::string_view stored);

// Reads rows from the tree. Damage on the way to an answer is DATA_LOSS. To prove that a row is
// absent, the cursor checks that the rows on either side are sound and in order.
class TreeCursor {
 public:
  using Found = absl::StatusOr<std::optional<Row>>;

  TreeCursor(const Pages& pages, uint64_t root) : pages_(&pages), root_(root) {}

  Found Get(std::string_view key);
  // Seek returns the first row at or after `key`, and Before returns the last row before it.
  Found Seek(std::string_view key, LargeRows large = LargeRows::kRead);
  Found Before(std::string_view key, LargeRows large = LargeRows::kRead);
  // Returns the row after the one that Seek, Before or Next last returned.
  Found Next();
  // A faster Seek with no proof, so damage can make it miss a row. It returns only a row whose key
  // starts with `prefix`. Use it where the caller can tell whether the row is the right one.
  Found Guess(std::string_view key, std::string_view prefix);

  // Checks the pages that LMDB would trust while changing the row at `key`. If the change `removes`
  // the row, LMDB may also take rows from the leaves on either side, so those are checked too.
  absl::Status CheckForWrite(std::string_view key, bool removes);

 private:
  struct Level {
    Page page;
    size_t position = 0;
  };

  // Even with the longest keys, a tree this deep would have more pages than a map can hold.
  static constexpr size_t kDepthMax = 16;

  absl::Status Enter(uint64_t number);
  // Checks that the current leaf has lost no node. A row with a sound checksum can be returned
  // without this check, but passing over rows needs it.
  absl::Status CheckLeaf() const;
  absl::Status Descend(std::string_view key);
  absl::Status Reach(std::string_view key);
  // Moves by one row. If there is no row that way, it stays where it is and returns false.
  absl::StatusOr<bool> Step(bool forward);
  Found Here(LargeRows large = LargeRows::kRead);
  // If the cursor is past the end of a leaf, moves it to the next leaf. Returns whether it is then
  // on a row.
  absl::StatusOr<bool> Land();
  std::string_view KeyHere() const;
  Found Prove(std::string_view key, bool wants_before, LargeRows large);

  const Pages* pages_;
  uint64_t root_;
  absl::InlinedVector<Level, kDepthMax> path_;

  std::string_view last_key_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_TREE_H_
