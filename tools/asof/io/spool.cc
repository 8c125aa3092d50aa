#include "tools/asof/io/spool.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>

#include "log/util/status.h"

namespace asof::tools {
namespace {

struct Header {
  size_t line;
  size_t size;
};

absl::Status Failure(int error) { return SystemError("a temporary file in $TMPDIR", error); }

}  // namespace

absl::StatusOr<Spool> Spool::Create() {
  std::error_code error;
  std::string path = std::filesystem::temp_directory_path(error) / "asof-XXXXXX";
  if (error) return Failure(error.value());
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) return Failure(errno);
  unlink(path.c_str());
  std::FILE* file = fdopen(descriptor, "w+");
  if (file == nullptr) return Failure(errno);
  return Spool(file);
}

absl::Status Spool::Add(size_t line, std::string_view value) {
  const Header header{line, value.size()};
  if (std::fwrite(&header, sizeof(header), 1, file_.get()) != 1 ||
      std::fwrite(value.data(), 1, value.size(), file_.get()) != value.size()) {
    return Failure(errno);
  }
  ++count_;
  return absl::OkStatus();
}

absl::Status Spool::ForEach(const std::function<absl::Status(size_t, std::string_view)>& visit) {
  if (std::fseek(file_.get(), 0, SEEK_SET) != 0) return Failure(errno);
  std::string value;
  for (size_t i = 0; i < count_; ++i) {
    Header header{};
    if (std::fread(&header, sizeof(header), 1, file_.get()) != 1) return Failure(EIO);
    value.resize(header.size);
    if (std::fread(value.data(), 1, value.size(), file_.get()) != value.size()) return Failure(EIO);
    ASOF_RETURN_IF_ERROR(visit(header.line, value));
  }
  return absl::OkStatus();
}

}  // namespace asof::tools
