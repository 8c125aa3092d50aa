#include "tools/asof/proof/note_files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/ascii.h"
#include "core/text/input.h"
#include "log/util/file.h"

namespace asof::tools {
namespace {

// Parses the text of a small file, without the white space that editors add and remove at its ends.
template <typename Parsed>
absl::StatusOr<std::optional<Parsed>> ParseNoteFile(const std::string& path,
                                                    std::string_view ending) {
  // The name of a file that cannot be opened would be printed, and so end up in logs.
  if (path.starts_with(kPrivateKeyPrefix))
    return Invalid("a private key cannot be an argument: give the name of a file");
  ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path));
  const absl::StatusOr<std::string_view> whole = input.Peek(kNoteBytesMax + 1);
  ASOF_RETURN_IF_ERROR(Within(input.name(), whole.status()));
  if (whole->size() > kNoteBytesMax)
    return Invalid(input.name(), " is over 1 MiB, and so is neither a checkpoint nor a key");
  const std::string_view text = ToStd(absl::StripAsciiWhitespace(ToAbsl(*whole)));
  if (text.empty()) return Invalid(input.name(), " is empty");
  absl::StatusOr<Parsed> parsed = Parsed::Parse(Cat(text, ending));
  ASOF_RETURN_IF_ERROR(Within(input.name(), parsed.status()));
  return *std::move(parsed);
}

}  // namespace

absl::StatusOr<std::optional<CheckpointNote>> ReadCheckpointFile(
    const std::optional<std::string>& path) {
  if (!path) return std::nullopt;
  return ParseNoteFile<CheckpointNote>(*path, "\n");
}

absl::StatusOr<std::optional<PrivateKey>> ReadPrivateKey(const std::optional<std::string>& path) {
  if (!path) return std::nullopt;
  return ParseNoteFile<PrivateKey>(*path, "");
}

absl::StatusOr<std::optional<PublicKey>> ReadPublicKey(
    const std::optional<std::string>& key_or_path) {
  if (!key_or_path) return std::nullopt;
  // A key comes first, so that a file which is named like it cannot take its place.
  absl::StatusOr<PublicKey> key = PublicKey::Parse(ToStd(absl::StripAsciiWhitespace(*key_or_path)));
  if (key.ok()) return *std::move(key);
  if (std::ranges::count(*key_or_path, '+') >= 2 && access(key_or_path->c_str(), F_OK) != 0)
    return Within("--public-key", key.status());
  return ParseNoteFile<PublicKey>(*key_or_path, "");
}

absl::Status WritePrivateKey(const std::string& path, const PrivateKey& key) {
  const log::FileDescriptor file(
      open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (file.get() < 0 && errno == EEXIST)
    return absl::AlreadyExistsError(Cat(path, " exists, and a key is never overwritten"));
  if (file.get() < 0) return SystemError(path, errno);
  int error = log::WriteAt(file.get(), 0, key.Text() + "\n");
  if (error == 0 && fsync(file.get()) != 0) error = errno;
  if (error == 0) return absl::OkStatus();
  unlink(path.c_str());
  return SystemError(path, error);
}

}  // namespace asof::tools
