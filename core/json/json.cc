#include "core/json/json.h"

#include <algorithm>
#include <array>
#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/src.hpp>
#include <optional>
#include <utility>

#include "core/limits.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

using boost::json::error_code;
using Text = boost::json::string_view;

// A level of a message can take two of JSON, a list and its element. A batch adds a few around it.
constexpr size_t kDepthMax = 2 * kNestingMax + 8;

// Bounds the memory for one value. The densest resource takes less than this as a tree.
constexpr size_t kValueBytesMax = size_t{1} << 30;

}  // namespace

// Builds a Json from Boost's events. A method that returns false has set `status`.
// NOLINTBEGIN(readability-identifier-naming): Boost names them.
class TreeBuilder {
 public:
  static constexpr size_t max_object_size = SIZE_MAX;
  static constexpr size_t max_array_size = SIZE_MAX;
  static constexpr size_t max_key_size = SIZE_MAX;
  static constexpr size_t max_string_size = SIZE_MAX;

  TreeBuilder(bool split_arrays, JsonParser::Visit visit)
      : split_arrays_(split_arrays), visit_(std::move(visit)) {}

  static bool on_document_begin(error_code&) { return true; }
  static bool on_document_end(error_code&) { return true; }
  static bool on_comment_part(Text, error_code&) { return true; }
  static bool on_comment(Text, error_code&) { return true; }

  bool on_object_begin(error_code&) { return Open(Json::Kind::kObject); }
  bool on_array_begin(error_code&) { return Open(Json::Kind::kArray); }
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

  // The line on which the value that is being read began, if one is.
  std::optional<size_t> first_line() const {
    const size_t outer = Splitting() && open_.size() > 1 ? 1 : 0;
    return open_.empty() ? std::nullopt : std::optional(open_[outer].line);
  }

  size_t line = 1;
  absl::Status status;

 private:
  static bool Report(bool ok, error_code& error) {
    if (!ok) error = boost::json::error::exception;
    return ok;
  }

  bool Splitting() const {
    return split_arrays_ && !open_.empty() && open_.front().kind == Json::Kind::kArray;
  }

  Json Take(Json::Kind kind) {
    bytes_ += sizeof(Json);
    return {kind, line, std::exchange(name_, {}), std::exchange(text_, {}), {}};
  }

  bool Keep(Text part, std::string& into, error_code& error) {
    bytes_ += part.size();
    into.append(part.data(), part.size());
    return Report(CheckSize(), error);
  }

  bool Scalar(Json::Kind kind, Text part, error_code& error) {
    return Keep(part, text_, error) && Report(Add(Take(kind)), error);
  }

  bool Open(Json::Kind kind) {
    open_.push_back(Take(kind));
    return true;
  }

  bool Close() {
    const bool was_split = Splitting() && open_.size() == 1;
    Json value = std::move(open_.back());
    open_.pop_back();
    return was_split || Add(std::move(value));
  }

  bool Add(Json value) {
    if (open_.size() > (Splitting() ? 1 : 0)) {
      open_.back().children.push_back(std::move(value));
      return CheckSize();
    }
    bytes_ = 0;
    status = visit_(std::move(value));
    return status.ok();
  }

  bool CheckSize() {
    if (bytes_ <= kValueBytesMax) return true;
    status = AtLine(line, Invalid("the value is far over the ", kRequestLimit.name));
    return false;
  }

  bool CheckMembers() {
    members_.clear();
    for (const Json& member : open_.back().children) members_.push_back(&member);
    std::sort(members_.begin(), members_.end(), [](const Json* a, const Json* b) {
      return std::tie(a->name, a) < std::tie(b->name, b);
    });
    const auto twin =
        std::adjacent_find(members_.begin(), members_.end(),
                           [](const Json* a, const Json* b) { return a->name == b->name; });
    if (twin == members_.end()) return true;
    const Json& second = **std::next(twin);
    status = AtLine(second.line, Invalid("the member ", Quoted(second.name), " occurs twice"));
    return false;
  }

  const bool split_arrays_;
  const JsonParser::Visit visit_;
  std::vector<Json> open_;
  std::vector<const Json*> members_;
  std::string name_;
  std::string text_;
  size_t bytes_ = 0;
};

namespace {

boost::json::parse_options Options() {
  boost::json::parse_options options;
  options.max_depth = kDepthMax;
  return options;
}

}  // namespace

// Boost's parser does not count lines, so it is fed one at a time.
class JsonParser::Impl {
 public:
  Impl(bool split_arrays, Visit visit, size_t first_line)
      : parser_(Options(), split_arrays, std::move(visit)) {
    parser_.handler().line = first_line;
  }

  absl::Status Feed(std::string_view text) {
    while (!text.empty()) {
      const std::string_view piece = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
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
    const TreeBuilder& builder = parser_.handler();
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

  boost::json::basic_parser<TreeBuilder> parser_;
  bool started_ = false;
};

JsonParser::JsonParser(bool split_arrays, Visit visit, size_t first_line)
    : impl_(std::make_unique<Impl>(split_arrays, std::move(visit), first_line)) {}

JsonParser::~JsonParser() = default;

absl::Status JsonParser::Feed(std::string_view text) { return impl_->Feed(text); }

absl::Status JsonParser::Finish() { return impl_->Finish(); }

const Json* Json::Find(std::string_view member) const {
  const auto found = std::find_if(children.begin(), children.end(),
                                  [&](const Json& child) { return child.name == member; });
  return found == children.end() ? nullptr : &*found;
}

std::string_view Json::KindText() const {
  static constexpr std::array<std::string_view, 6> kTexts = {"null",     "a bool",   "a number",
                                                             "a string", "an array", "an object"};
  return kTexts[static_cast<size_t>(kind)];
}

absl::StatusOr<Json> ParseJson(std::string_view text, size_t first_line) {
  std::optional<Json> only;
  const auto keep = [&](Json value) {
    if (only) return AtLine(value.line, Invalid("a second JSON value follows the first"));
    only = std::move(value);
    return absl::OkStatus();
  };
  JsonParser parser(false, keep, first_line);
  ASOF_RETURN_IF_ERROR(parser.Feed(text));
  ASOF_RETURN_IF_ERROR(parser.Finish());
  if (!only) return Invalid("there is no JSON value: the text is empty");
  return *std::move(only);
}

void AppendJsonString(std::string_view text, std::string& out) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  out.push_back('"');
  while (true) {
    const auto plain =
        static_cast<size_t>(std::find_if_not(text.begin(), text.end(), is_plain) - text.begin());
    out.append(text.substr(0, plain));
    text.remove_prefix(plain);
    if (text.empty()) break;
    const std::string_view start = text;
    const std::optional<char32_t> c = TakeCharacter(text);
    if (c == U'"' || c == U'\\') out.push_back('\\');
    out.append(c ? Printable(start.substr(0, start.size() - text.size())) : "\\ufffd");
  }
  out.push_back('"');
}

}  // namespace asof::core
