#include "core/text/input.h"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/str_format.h"
#include "core/text/line.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using std::string_view_literals::operator""sv;

constexpr size_t kReadBytes = 64 << 10;
constexpr size_t kMarkBytesMax = 4;
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

// The encoding that the byte-order mark at the start of a text names, if it has one.
std::string EncodingOf(std::string_view start, const std::string& unmarked) {
  if (start.starts_with("\xff\xfe\0\0"sv) || start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (start.starts_with("\xff\xfe"sv) || start.starts_with("\xfe\xff"sv)) return "UTF-16";
  return start.starts_with(kByteOrderMark) ? "UTF-8" : unmarked;
}

}  // namespace

// Converts one text to UTF-8 with iconv, a piece at a time. It counts lines for its errors.
class Decoder {
 public:
  explicit Decoder(std::string_view start, const std::string& unmarked = "UTF-8")
      : encoding_(EncodingOf(start, unmarked)),
        converter_(iconv_open("UTF-8", encoding_.c_str())) {}
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() {
    if (IsOpen()) iconv_close(converter_);
  }

  // Converts and removes all of `bytes`, except a character that `more` bytes will complete.
  absl::StatusOr<std::string> Decode(std::string& bytes, bool more) {
    if (!IsOpen())
      return Invalid("there is no encoding ", Quoted(encoding_), ": `iconv -l` lists them");
    std::string text(4 * bytes.size(), '\0');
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
      return Refuse("the text has a zero byte, as UTF-16 or UTF-32 with no byte-order mark does");
    }
    if (!bad) return text;
    return Refuse(absl::StrFormat("the byte 0x%02x is not valid %s",
                                  static_cast<uint8_t>(bytes.front()), encoding_));
  }

 private:
  absl::Status Refuse(std::string_view why) const {
    return kNotText.Mark(AtLine(line_, Invalid(why, ": save the file as UTF-8")));
  }

  bool IsOpen() const { return reinterpret_cast<intptr_t>(converter_) != -1; }

  // Turns CRLF and CR into LF, and drops a byte-order mark at the start of any line, since joining
  // files leaves one where each began.
  std::string Tidy(std::string_view text) {
    if (!text.empty() && previous_ != '\r' && text.find('\r') == std::string_view::npos &&
        text.find(kByteOrderMark) == std::string_view::npos) {
      line_ += static_cast<size_t>(std::count(text.begin(), text.end(), '\n'));
      previous_ = text.back();
      return std::string(text);
    }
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

  const std::string encoding_;
  const iconv_t converter_;
  char previous_ = '\n';
  size_t line_ = 1;
};

absl::StatusOr<Input> Input::Open(const std::string& path) {
  const int file = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY);
  const int error = errno;
  std::string name = path == "-" ? "standard input" : path;
  if (file < 0) return SystemError(name, error);
  return Of(log::FileDescriptor(file), std::move(name));
}

absl::StatusOr<Input> Input::Of(log::FileDescriptor file, std::string name) {
  Input input;
  input.name_ = std::move(name);
  input.file_ = std::move(file);
  struct stat info {};
  if (fstat(input.file_.get(), &info) != 0) {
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

absl::StatusOr<std::string_view> Input::Peek(size_t bytes) {
  while (has_more_ && peeked_.size() < bytes) {
    ASOF_ASSIGN_OR_RETURN(has_more_, ReadSome(undecoded_));
    if (!decoder_ && has_more_ && undecoded_.size() < kMarkBytesMax) continue;
    if (!decoder_) decoder_ = std::make_shared<Decoder>(undecoded_, encoding_);
    ASOF_ASSIGN_OR_RETURN(const std::string text, decoder_->Decode(undecoded_, has_more_));
    peeked_ += text;
  }
  return peeked_;
}

absl::StatusOr<std::string> Input::NextText() {
  ASOF_RETURN_IF_ERROR(Peek(1).status());
  return std::exchange(peeked_, {});
}

absl::Status Input::ReadText(const TakeText& take) {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::string text, NextText());
    if (text.empty()) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(take(text));
  }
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
