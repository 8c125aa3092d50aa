#include "core/text/input.h"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/str_format.h"
#include "core/text/line.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using std::string_view_literals::operator""sv;

constexpr size_t kReadBytes = 64 << 10;
constexpr size_t kMarkBytesMax = 4;
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

// The encoding that the byte-order mark at the start of a text names. With no mark, it is UTF-8.
const char* EncodingOf(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv) || start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (start.starts_with("\xff\xfe"sv) || start.starts_with("\xfe\xff"sv)) return "UTF-16";
  return "UTF-8";
}

// Converts one text to UTF-8 with iconv, a piece at a time. It counts lines for its errors.
class Decoder {
 public:
  explicit Decoder(std::string_view start)
      : encoding_(EncodingOf(start)), converter_(iconv_open("UTF-8", encoding_)) {}
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() {
    if (IsOpen()) iconv_close(converter_);
  }

  // Converts and removes all of `bytes`, except a character that `more` bytes will complete.
  absl::StatusOr<std::string> Decode(std::string& bytes, bool more) {
    if (!IsOpen()) return absl::UnimplementedError(Cat("this system cannot read ", encoding_));
    std::string text(2 * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = text.data();
    size_t in_left = bytes.size();
    size_t out_left = text.size();
    const bool stopped = iconv(converter_, &in, &in_left, &out, &out_left) == SIZE_MAX;
    const bool bad = stopped && (errno != EINVAL || !more);
    bytes.erase(0, bytes.size() - in_left);
    // No text that asof reads may hold U+0000, but UTF-16 with no mark is full of zero bytes.
    const std::string_view converted(text.data(), out);
    const size_t zero = converted.find('\0');
    text = Tidy(converted.substr(0, zero));
    if (zero != std::string_view::npos) {
      return AtLine(line_, Invalid("the text has a zero byte, as UTF-16 or UTF-32 with no "
                                   "byte-order mark does: save the file as UTF-8"));
    }
    if (!bad) return text;
    return AtLine(line_,
                  Invalid(absl::StrFormat("the byte 0x%02x is not valid %s: save the file as UTF-8",
                                          static_cast<uint8_t>(bytes.front()), encoding_)));
  }

 private:
  bool IsOpen() const { return reinterpret_cast<intptr_t>(converter_) != -1; }

  // Turns CRLF and CR into LF, and drops a byte-order mark at the start of any line, since joining
  // files leaves one where each began.
  std::string Tidy(std::string_view text) {
    std::string tidy;
    tidy.reserve(text.size());
    for (size_t i = 0; i < text.size(); ++i) {
      const bool line_start = previous_ == '\n' || previous_ == '\r';
      if (line_start && text.substr(i).starts_with(kByteOrderMark)) {
        i += kByteOrderMark.size() - 1;
        continue;
      }
      const char c = text[i];
      if (std::exchange(previous_, c) == '\r' && c == '\n') continue;
      tidy.push_back(c == '\r' ? '\n' : c);
      if (tidy.back() == '\n') ++line_;
    }
    return tidy;
  }

  const char* const encoding_;
  const iconv_t converter_;
  char previous_ = '\n';
  size_t line_ = 1;
};

}  // namespace

absl::StatusOr<Input> Input::Open(const std::string& path) {
  Input input;
  input.name_ = path == "-" ? "standard input" : path;
  input.file_ = log::FileDescriptor(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY));
  struct stat info {};
  if (input.file_.get() < 0 || fstat(input.file_.get(), &info) != 0) {
    return SystemError(input.name_, errno);
  }
  if (S_ISDIR(info.st_mode)) return Invalid(input.name_, " is a directory, not a file");
  if (S_ISREG(info.st_mode)) input.size_ = info.st_size;
  return input;
}

absl::StatusOr<bool> Input::ReadSome(std::string& bytes) {
  const size_t start = bytes.size();
  bytes.resize(start + kReadBytes);
  const ssize_t count = TEMP_FAILURE_RETRY(read(file_.get(), &bytes[start], kReadBytes));
  if (count < 0) return SystemError("reading", errno);
  bytes.resize(start + static_cast<size_t>(count));
  bytes_read_ += static_cast<uint64_t>(count);
  return count > 0;
}

absl::Status Input::ReadText(const TakeText& take) {
  std::string bytes;
  std::optional<Decoder> decoder;
  for (bool more = true; more;) {
    ASOF_ASSIGN_OR_RETURN(more, ReadSome(bytes));
    if (!decoder && more && bytes.size() < kMarkBytesMax) continue;
    if (!decoder) decoder.emplace(bytes);
    ASOF_ASSIGN_OR_RETURN(const std::string text, decoder->Decode(bytes, more));
    ASOF_RETURN_IF_ERROR(take(text));
  }
  return absl::OkStatus();
}

absl::Status Input::CheckBounded() const {
  if (std::max(size_.value_or(0), bytes_read_) <= kWholeTextBytesMax) return absl::OkStatus();
  return Invalid("it is over the limit of ", kWholeTextBytesMax >> 20, " MiB for one value");
}

absl::Status Input::ReadBoundedText(const TakeText& take) {
  ASOF_RETURN_IF_ERROR(CheckBounded());
  return ReadText([&](std::string_view text) {
    ASOF_RETURN_IF_ERROR(CheckBounded());
    return take(text);
  });
}

absl::StatusOr<std::string> Input::ReadText() {
  ASOF_ASSIGN_OR_RETURN(const std::string bytes, ReadBytes());
  return DecodeText(bytes);
}

absl::StatusOr<std::string> Input::ReadBytes() {
  std::string bytes;
  for (bool more = true; more;) {
    ASOF_ASSIGN_OR_RETURN(more, ReadSome(bytes));
    ASOF_RETURN_IF_ERROR(CheckBounded());
  }
  return bytes;
}

// It goes a piece at a time, since decoding takes several times the memory of what is decoded.
absl::StatusOr<std::string> DecodeText(std::string_view bytes) {
  Decoder decoder(bytes);
  std::string text;
  text.reserve(bytes.size());
  for (std::string pending; !bytes.empty();) {
    pending.append(bytes.substr(0, kReadBytes));
    bytes.remove_prefix(std::min(bytes.size(), kReadBytes));
    ASOF_ASSIGN_OR_RETURN(const std::string piece, decoder.Decode(pending, !bytes.empty()));
    text += piece;
  }
  return text;
}

}  // namespace asof::core
