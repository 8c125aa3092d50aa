// A temporary file of checked values, so that input of any size can be read twice.
#ifndef ASOF_TOOLS_ASOF_IO_SPOOL_H_
#define ASOF_TOOLS_ASOF_IO_SPOOL_H_

#include <cstddef>
#include <cstdio>
#include <functional>
#include <memory>
#include <string_view>

#include "absl/status/statusor.h"

namespace asof::tools {

// The file is in $TMPDIR, and is unlinked as soon as it is made.
class Spool {
 public:
  static absl::StatusOr<Spool> Create();

  size_t count() const { return count_; }

  absl::Status Add(size_t line, std::string_view value);

  // Visits all that was added, in order, until `visit` fails. Nothing can be added afterwards.
  absl::Status ForEach(const std::function<absl::Status(size_t line, std::string_view)>& visit);

 private:
  struct Close {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };

  explicit Spool(std::FILE* file) : file_(file) {}

  std::unique_ptr<std::FILE, Close> file_;
  size_t count_ = 0;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_SPOOL_H_
