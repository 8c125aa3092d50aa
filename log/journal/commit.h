// A commit: the updates that were made atomically at one time. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_COMMIT_H_
#define ASOF_LOG_JOURNAL_COMMIT_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/bytes.h"

namespace asof::log {

// One update of a commit.
struct Entry {
  KeyView key;
  UpdateKind kind = UpdateKind::kSet;
  std::string_view payload;
  // The merge rules of an Update that is logged as a Set, and otherwise zero. They only let the
  // history show the write as it was made. The state does not depend on them, so the index does not
  // keep them.
  uint8_t manner = 0;

  static Entry Read(ByteReader& reader) {
    const uint64_t manner_and_kind = reader.Varint();
    return {{reader.Sized()},
            KindOf(manner_and_kind),
            reader.Sized(),
            static_cast<uint8_t>(manner_and_kind >> kUpdateKindBits)};
  }
};

// A commit, as views of bytes that something else owns.
struct Commit {
  Mark mark;
  uint32_t schema_version = 0;
  std::string_view author;
  std::string_view comment;
  std::vector<Entry> entries;

  Update UpdateOf(const Entry& entry) const {
    return {mark.time, entry.payload, schema_version, entry.kind};
  }

  // Encodes the commit's body, which is everything but the mark. The result lies in `storage`,
  // which can be reused for the next commit to save an allocation.
  std::string_view Body(std::string& storage) const;
  bool ReadBody(std::string_view body);
  // Reads the part of a body that comes before its entries.
  void ReadHead(ByteReader& reader);

  // A hash of the commit's time, sequence number and bytes.
  uint64_t Hash() const;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_COMMIT_H_
