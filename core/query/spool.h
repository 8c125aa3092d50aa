// A temporary file of rows, so that input of any size can be read again.
#ifndef ASOF_CORE_QUERY_SPOOL_H_
#define ASOF_CORE_QUERY_SPOOL_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/util/file.h"

namespace asof::core {

struct SpooledRow {
  size_t line = 0;
  std::string_view key;
  std::string_view value;
};

// The first megabyte or so is kept in memory. The file is in $TMPDIR, and has no name.
class Spool {
 public:
  // Reads the rows between two values of end(). The spool must stay as it is meanwhile.
  class Reader {
   public:
    Reader(const Spool& spool, uint64_t begin, uint64_t end)
        : spool_(&spool), next_(begin), end_(end) {}

    // Returns null at the end. The row lasts until the next call.
    absl::StatusOr<const SpooledRow*> Next();

   private:
    absl::StatusOr<std::string_view> Take(size_t bytes);

    const Spool* spool_;
    uint64_t next_;  // The offset of the first byte that has yet to enter the buffer.
    uint64_t end_;
    std::string buffer_;
    size_t taken_ = 0;
    SpooledRow row_;
  };

  absl::Status Add(const SpooledRow& row);

  size_t count() const { return count_; }
  uint64_t end() const { return written_ + pending_.size(); }

  // Roughly the memory that it takes, with so many readers.
  size_t held_bytes(size_t readers) const;

  // Visits all the rows, in order, until `visit` fails.
  absl::Status ForEach(const std::function<absl::Status(const SpooledRow&)>& visit) const;

 private:
  absl::Status Append(uint64_t offset, size_t bytes, std::string& out) const;

  log::FileDescriptor file_;
  uint64_t written_ = 0;
  std::string pending_;  // What follows the bytes of the file.
  size_t count_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_SPOOL_H_
