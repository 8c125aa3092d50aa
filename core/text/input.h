// Reading text from files, in the encodings and line endings that people save it with.
#ifndef ASOF_CORE_TEXT_INPUT_H_
#define ASOF_CORE_TEXT_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/directory.h"

namespace asof::core {

// The limit on a text that is held in memory whole, or is one JSON value.
inline constexpr size_t kWholeTextBytesMax = size_t{256} << 20;

// Takes the next piece of a text.
using TakeText = std::function<absl::Status(std::string_view)>;

// A file, or standard input for the path "-". Errors from reading do not repeat its name.
class Input {
 public:
  static absl::StatusOr<Input> Open(const std::string& path);

  const std::string& name() const { return name_; }
  std::optional<uint64_t> size() const { return size_; }  // A pipe has none.
  uint64_t bytes_read() const { return bytes_read_; }

  // Passes the whole text to `take` in pieces, as UTF-8 with no byte-order marks and with lines
  // that end in LF. The file must be UTF-8, or else UTF-16 or UTF-32 that starts with a byte-order
  // mark. A byte that is not valid in that encoding, or a zero character, is an error that names
  // its line.
  absl::Status ReadText(const TakeText& take);

  // These three refuse a file of more than kWholeTextBytesMax.
  absl::Status ReadBoundedText(const TakeText& take);
  absl::StatusOr<std::string> ReadText();
  absl::StatusOr<std::string> ReadBytes();

 private:
  Input() = default;

  // Appends the next bytes of the file. Returns whether there may be more.
  absl::StatusOr<bool> ReadSome(std::string& bytes);
  absl::Status CheckBounded() const;

  log::FileDescriptor file_;
  std::string name_;
  std::optional<uint64_t> size_;
  uint64_t bytes_read_ = 0;
};

// Returns what ReadText would make of a file with these bytes.
absl::StatusOr<std::string> DecodeText(std::string_view bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_INPUT_H_
