// Parsing text into the tape that a Json is a view of. See tape.h.
#include <algorithm>
#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/src.hpp>
#include <optional>
#include <utility>
#include <vector>

#include "core/json/builder.h"
#include "core/json/json.h"
#include "core/limits.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

using boost::system::error_code;
using Text = boost::json::string_view;

// The parser has no schema, so it adds up the least that a value could take as protobuf, and stops
// once that is surely too much. The margin is for what a batch or a dump has around its resources.
// A value that is nearer the limit is left for the store to refuse, with its exact size.
constexpr size_t kWireBytesMax = kRequestLimit.bytes + kRequestLimit.bytes / 4;
constexpr size_t kWireBytesPerValue = 2;
// A string this short could be a time or an enum's name, which take only a few bytes as protobuf.
constexpr size_t kShortStringBytes = 64;
// No message has this many fields, so such an object is a map, whose keys take room too.
constexpr size_t kMembersOfMapMin = 1 << 16;
constexpr size_t kWireBytesPerEntry = 4;

// A dump spells out a path for each field of a resource, so its lines can be far longer than their
// values. Only its member "bytes", which may hold a schema, can be a string of any length.
constexpr size_t kDumpLineBytesMax = size_t{1} << 30;
// A dump has at most 16 MiB of JSON values in a line, and then only a few members for each update.
constexpr size_t kDumpWireBytesMax = kWireBytesMax + 16 * kPlanWritesMax;
constexpr size_t kDumpStringBytesMax = 2 * kRequestLimit.bytes;

// A long string could be base64, which shrinks by a quarter.
size_t WireBytesOfText(size_t size) { return (size - std::min(size, kShortStringBytes)) / 4 * 3; }

size_t WireBytesOfEntry(std::string_view key) {
  const bool may_be_number = key.find_first_not_of("0123456789+-.eE") == std::string_view::npos;
  return kWireBytesPerEntry + (may_be_number ? 0 : std::min(key.size(), kShortStringBytes));
}

}  // namespace

absl::Status FarOverRequestLimit() {
  return kOverByteLimit.Mark(Invalid("the value is far over the ", kRequestLimit.name));
}

// Builds a tape from Boost's events. A method that returns false has set `status`.
// NOLINTBEGIN(readability-identifier-naming): Boost names them.
class JsonEvents {
 public:
  static constexpr size_t max_object_size = SIZE_MAX;
  static constexpr size_t max_array_size = SIZE_MAX;
  static constexpr size_t max_key_size = SIZE_MAX;
  static constexpr size_t max_string_size = SIZE_MAX;

  JsonEvents(bool split_arrays, JsonParser::Visit visit, JsonParser::Content content)
      : split_arrays_(split_arrays),
        is_dump_(content == JsonParser::Content::kDump),
        visit_(std::move(visit)) {}

  static bool on_document_begin(error_code&) { return true; }
  static bool on_document_end(error_code&) { return true; }
  static bool on_comment_part(Text, error_code&) { return true; }
  static bool on_comment(Text, error_code&) { return true; }

  bool on_object_begin(error_code& error) { return Report(Open(Json::Kind::kObject), error); }
  bool on_array_begin(error_code& error) { return Report(Open(Json::Kind::kArray), error); }
  bool on_object_end(size_t, error_code& error) { return Report(CheckMembers() && Close(), error); }
  bool on_array_end(size_t, error_code& error) { return Report(Close(), error); }

  bool on_key_part(Text part, size_t, error_code& error) { return Keep(part, name_, error); }
  bool on_key(Text part, size_t, error_code& error) { return Keep(part, name_, error); }
  bool on_string_part(Text part, size_t, error_code& error) { return Keep(part, text_, error); }
  bool on_number_part(Text part, error_code& error) { return Keep(part, text_, error); }

  bool on_string(Text part, size_t, error_code& e) { return Scalar(Json::Kind::kString, part, e); }
  bool on_int64(int64_t, Text part, error_code& e) { return Scalar(Json::Kind::kNumber, part, e); }
  bool on_uint64(uint64_t, Text part, error_code& e) {
    return Scalar(Json::Kind::kNumber, part, e);
  }
  bool on_double(double, Text part, error_code& e) { return Scalar(Json::Kind::kNumber, part, e); }
  bool on_null(error_code& error) { return Scalar(Json::Kind::kNull, "", error); }
  bool on_bool(bool value, error_code& error) {
    return Scalar(Json::Kind::kBool, value ? "true" : "false", error);
  }
  // NOLINTEND(readability-identifier-naming)

  // The line on which the current value began, if a value is being read.
  std::optional<size_t> first_line() const {
    return json_.depth() == 0 ? split_line_ : json_.first_line();
  }

  size_t line = 1;
  absl::Status status;

 private:
  static bool Report(bool ok, error_code& error) {
    if (!ok) error = boost::json::error::exception;
    return ok;
  }

  bool Keep(Text part, std::string& into, error_code& error) {
    into.append(part.data(), part.size());
    return Report(CheckSize(), error);
  }

  size_t WireBytesOfPending() const {
    return is_dump_ ? 0 : WireBytesOfText(name_.size()) + WireBytesOfText(text_.size());
  }

  // Adds the value that is about to begin to the least that all could take as protobuf.
  void CountValue() {
    wire_bytes_ += kWireBytesPerValue + WireBytesOfPending();
    if (json_.child_count() >= kMembersOfMapMin && !name_.empty())
      wire_bytes_ += WireBytesOfEntry(name_);
  }

  bool Scalar(Json::Kind kind, Text part, error_code& error) {
    if (!Keep(part, text_, error)) return false;
    CountValue();
    json_.AddScalar(kind, name_, line, text_);
    name_.clear();
    text_.clear();
    return Report(End(), error);
  }

  bool Open(Json::Kind kind) {
    if (split_arrays_ && kind == Json::Kind::kArray && json_.depth() == 0 && !split_line_) {
      split_line_ = line;
      return true;
    }
    CountValue();
    json_.Open(kind, name_, line);
    name_.clear();
    return CheckSize();
  }

  bool Close() {
    if (json_.depth() == 0) {
      split_line_.reset();
      return true;
    }
    json_.Close();
    return End();
  }

  // Called when a value is complete. If it is an outermost value, it is passed on.
  bool End() {
    if (json_.depth() > 0) return true;
    wire_bytes_ = 0;
    status = visit_(json_.Take());
    return status.ok();
  }

  bool CheckSize() {
    const size_t pending = name_.size() + text_.size();
    if (wire_bytes_ + WireBytesOfPending() <= (is_dump_ ? kDumpWireBytesMax : kWireBytesMax) &&
        (pending <= kDumpStringBytesMax || name_ == "bytes") &&
        json_.bytes() + pending <= (is_dump_ ? kDumpLineBytesMax : kWholeTextBytesMax))
      return true;
    status = AtLine(line, FarOverRequestLimit());
    return false;
  }

  bool CheckMembers() {
    names_.reserve(json_.child_count());
    status = CheckMembersDiffer(json_.children(), names_);
    return status.ok();
  }

  const bool split_arrays_;
  const bool is_dump_;
  const JsonParser::Visit visit_;
  std::optional<size_t> split_line_;  // The line on which the array that is being split began.
  JsonBuilder json_;
  std::vector<std::string_view> names_;
  std::string name_;  // The name and the text of the value that is not yet on the tape.
  std::string text_;
  size_t wire_bytes_ = 0;
};

namespace {

boost::json::parse_options Options() {
  boost::json::parse_options options;
  options.max_depth = kJsonDepthMax;
  return options;
}

}  // namespace

// Boost's parser does not count lines, so it is fed one line at a time.
class JsonParser::Impl {
 public:
  Impl(bool split_arrays, Visit visit, Content content, size_t first_line)
      : parser_(Options(), split_arrays, std::move(visit), content) {
    parser_.handler().line = first_line;
  }

  absl::Status Feed(std::string_view text) {
    while (!text.empty()) {
      const std::string_view piece = FirstLineOf(text);
      text.remove_prefix(piece.size());
      ASOF_RETURN_IF_ERROR(FeedPiece(piece));
      if (piece.ends_with('\n')) ++parser_.handler().line;
    }
    return absl::OkStatus();
  }

  absl::Status Finish() {
    if (!started_) return absl::OkStatus();
    const std::optional<size_t> first_line = parser_.handler().first_line();
    error_code error;
    parser_.write_some(false, "", 0, error);
    if (!error || !parser_.handler().status.ok()) return parser_.handler().status;
    return AtLine(first_line.value_or(parser_.handler().line),
                  Invalid("the input ends before this JSON value does"));
  }

 private:
  absl::Status FeedPiece(std::string_view piece) {
    while (true) {
      if (!started_) {
        piece.remove_prefix(std::min(piece.find_first_not_of(" \t\r\n"), piece.size()));
      }
      if (piece.empty()) return absl::OkStatus();
      started_ = true;
      error_code error;
      piece.remove_prefix(parser_.write_some(true, piece.data(), piece.size(), error));
      if (error) return Explain(error, piece);
      if (parser_.done()) {
        parser_.reset();
        started_ = false;
      }
    }
  }

  absl::Status Explain(const error_code& error, std::string_view rest) {
    const JsonEvents& builder = parser_.handler();
    ASOF_RETURN_IF_ERROR(builder.status);
    if (error == boost::json::error::too_deep) return AtLine(builder.line, NestedTooDeeply());
    rest = rest.substr(0, std::min<size_t>(rest.find_first_of("\r\n"), 24));
    const size_t first_line = builder.first_line().value_or(builder.line);
    return AtLine(
        builder.line,
        Invalid("not valid JSON at ", rest.empty() ? "the end of the line" : Quoted(rest),
                error == boost::json::error::syntax ? "" : Cat(" (", error.message(), ")"),
                first_line == builder.line ? "" : Cat(", in the value from line ", first_line)));
  }

  boost::json::basic_parser<JsonEvents> parser_;
  bool started_ = false;
};

JsonParser::JsonParser(bool split_arrays, Visit visit, Content content, size_t first_line)
    : impl_(std::make_unique<Impl>(split_arrays, std::move(visit), content, first_line)) {}

JsonParser::~JsonParser() = default;

absl::Status JsonParser::Feed(std::string_view text) { return impl_->Feed(text); }

absl::Status JsonParser::Finish() { return impl_->Finish(); }

absl::StatusOr<Json> ParseJson(const TextSource& source, size_t first_line) {
  std::optional<Json> only;
  const auto keep = [&](Json value) {
    if (only) return AtLine(value.line, Invalid("a second JSON value follows the first"));
    only = std::move(value);
    return absl::OkStatus();
  };
  JsonParser parser(false, keep, JsonParser::Content::kRequest, first_line);
  ASOF_RETURN_IF_ERROR(source([&](std::string_view text) { return parser.Feed(text); }));
  ASOF_RETURN_IF_ERROR(parser.Finish());
  if (!only) return Invalid("there is no JSON value: the text is empty");
  return *std::move(only);
}

absl::StatusOr<Json> ParseJson(std::string_view text, size_t first_line) {
  return ParseJson([&](const TakeText& take) { return take(text); }, first_line);
}

}  // namespace asof::core
