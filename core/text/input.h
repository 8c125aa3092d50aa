// Reading text from files, in the encodings and line endings that people save it with.
#ifndef ASOF_CORE_TEXT_INPUT_H_
#define ASOF_CORE_TEXT_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/directory.h"
#include "log/util/status.h"

namespace asof::core {

// The limit on a text that is held in memory whole, or is one JSON value.
inline constexpr size_t kWholeTextBytesMax = size_t{256} << 20;

// Takes the next piece of a text.
using TakeText = std::function<absl::Status(std::string_view)>;

// Marks the error for bytes that are not text in the encoding that they were read in.
inline constexpr Cause kNotText("asof.not_text");

class Decoder;

// A file, or standard input for the path "-". Errors from reading do not repeat its name.
class Input {
 public:
  static absl::StatusOr<Input> Open(const std::string& path);
  static absl::StatusOr<Input> Of(log::FileDescriptor file, std::string name);

  // Names the encoding of a file that has no byte-order mark, as iconv does. It is UTF-8 otherwise.
  void set_encoding(std::string encoding) { encoding_ = std::move(encoding); }

  const std::string& name() const { return name_; }
  std::optional<uint64_t> size() const { return size_; }  // A pipe has none.
  uint64_t bytes_read() const { return bytes_read_; }

  // Passes the whole text to `take` in pieces, as UTF-8 with no byte-order marks and with lines
  // that end in LF. A byte-order mark can make it UTF-8, UTF-16 or UTF-32. A byte that is not valid
  // in its encoding, or a zero character, is an error that names its line.
  absl::Status ReadText(const TakeText& take);

  // Returns the next of those pieces, which is empty only at the end.
  absl::StatusOr<std::string> NextText();
  // Returns at least `bytes` of the text that is still to be read, unless it has less.
  absl::StatusOr<std::string_view> Peek(size_t bytes);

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
  std::string encoding_ = "UTF-8";
  std::shared_ptr<Decoder> decoder_;
  std::string undecoded_;
  std::string peeked_;
  bool has_more_ = true;
};

// Returns what ReadText would make of a file with these bytes.
absl::StatusOr<std::string> DecodeText(std::string_view bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_INPUT_H_
