#include "server/auth/edit_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string_view>

#include "core/text/input.h"
#include "log/directory.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

namespace fs = std::filesystem;

absl::Status Replace(const fs::path& path, std::string_view text,
                     const std::optional<struct stat>& old) {
  std::string draft = path.string() + ".XXXXXX";
  const log::FileDescriptor file(mkstemp(draft.data()));
  if (file.get() < 0) return SystemError("making a file beside it", errno);
  errno = ENOSPC;  // A write that is merely short sets no errno.
  if (write(file.get(), text.data(), text.size()) == std::ssize(text) &&
      (!old || (fchown(file.get(), old->st_uid, old->st_gid) == 0 &&
                fchmod(file.get(), old->st_mode) == 0)) &&
      fsync(file.get()) == 0 && rename(draft.c_str(), path.c_str()) == 0) {
    return absl::OkStatus();
  }
  absl::Status status = SystemError("writing", errno);
  unlink(draft.c_str());
  return status;
}

}  // namespace

absl::Status EditFile(const std::string& file, bool create,
                      const std::function<absl::Status(std::string&)>& edit) {
  std::error_code error;
  const fs::path path =
      fs::weakly_canonical(fs::absolute(file, error), error);  // A link stays a link.
  if (error) return SystemError(file, error.value());
  // The lock is on the directory, since the file itself is about to be replaced.
  const log::FileDescriptor directory(
      open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (directory.get() < 0 || flock(directory.get(), LOCK_EX) != 0) return SystemError(file, errno);

  std::optional<struct stat> old;
  if (stat(path.c_str(), &old.emplace()) != 0) {
    if (errno != ENOENT || !create) return SystemError(file, errno);
    old.reset();
  }
  absl::StatusOr<std::string> text = std::string();
  if (old) {
    if (!S_ISREG(old->st_mode)) return Invalid(file, " is not a regular file");
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path));
    text = input.ReadText();
  }
  ASOF_RETURN_IF_ERROR(Within(file, text.ok() ? edit(*text) : text.status()));
  ASOF_RETURN_IF_ERROR(Within(file, Replace(path, *text, old)));
  return fsync(directory.get()) == 0 ? absl::OkStatus() : SystemError(file, errno);
}

}  // namespace asof::server
