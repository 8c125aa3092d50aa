// Commits. See docs/format.md.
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
  // How it was asked for. The state does not depend on this, so only the journal keeps it.
  uint8_t manner = 0;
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

  // The body is all but the mark. This one lies in `storage`, which keeps its size for the next.
  std::string_view Body(std::string& storage) const;
  bool ReadBody(std::string_view body);

  // Of all of it.
  uint64_t Hash() const;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_COMMIT_H_
