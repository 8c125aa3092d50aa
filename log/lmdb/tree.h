// Finding rows in an LMDB file's tree, with proof that none was missed.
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
};

// A row whose key starts with this is rewritten in place, and its value has checksums of its own.
inline constexpr char kInPlaceTag = 'u';

uint64_t RowChecksum(std::string_view key, std::string_view value);

// Nothing, if the leaf's node is not a sound row.
std::optional<Row> RowOf(const Pages& pages, const Page::Node& node);
// The same, for what is `stored` under a key: a checksum and a value.
std::optional<Row> RowOf(std::string_view key, std::string_view stored);

// Damage on the way to an answer is DATA_LOSS. That a row is absent is shown by its two neighbours.
class TreeCursor {
 public:
  using Found = absl::StatusOr<std::optional<Row>>;

  TreeCursor(const Pages& pages, uint64_t root) : pages_(&pages), root_(root) {}

  Found Get(std::string_view key);
  // The first row at or after `key`, and the last one before it.
  Found Seek(std::string_view key);
  Found Before(std::string_view key);
  // The row after the one that Seek, Before or Next last returned.
  Found Next();
  // What Seek gives in a sound file, if that starts with `prefix`. It is for a caller that can tell
  // whether it is right.
  Found Guess(std::string_view key, std::string_view prefix);

  // Checks the pages that LMDB would trust to change the row at `key`. To remove it, that may also
  // take rows from the leaves on either side.
  absl::Status CheckForWrite(std::string_view key, bool removes);

 private:
  struct Level {
    Page page;
    size_t position = 0;
  };

  // Even with the longest keys, that is more pages than a map can hold.
  static constexpr size_t kDepthMax = 16;

  absl::Status Enter(uint64_t number);
  // A row with a sound checksum needs no such check, but to pass over rows does.
  absl::Status CheckLeaf() const;
  absl::Status Descend(std::string_view key);
  absl::Status Reach(std::string_view key);
  // Moves one row. It stays where it is if there is none, and returns false.
  absl::StatusOr<bool> Step(bool forward);
  Found Here();
  // Moves off the end of a leaf. Returns whether it is then on a row.
  absl::StatusOr<bool> Land();
  std::string_view KeyHere() const;
  Found Prove(std::string_view key, bool wants_before);

  const Pages* pages_;
  uint64_t root_;
  absl::InlinedVector<Level, kDepthMax> path_;

  std::string_view last_key_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_TREE_H_
