#include "core/json/json.h"

#include <algorithm>
#include <array>

#include "core/json/tape.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"

namespace asof::core {

void tape::Take(std::string_view& bytes, size_t parent_line, Json& json) {
  const auto head = static_cast<uint8_t>(bytes.front());
  log::ByteReader reader(bytes.substr(1));
  json.kind = static_cast<Json::Kind>(head & kKindBits);
  json.line = parent_line + ((head & kHasLine) != 0 ? reader.Varint() : 0);
  json.name = (head & kHasName) != 0 ? reader.Sized() : std::string_view();
  if (json.kind == Json::Kind::kArray || json.kind == Json::Kind::kObject) {
    json.text = {};
    json.children = {reader.Bytes(reader.LittleEndian(kSizeBytes)), json.line};
  } else {
    json.text = reader.Sized();
    json.children = {};
  }
  bytes = reader.rest();
}

JsonIterator& JsonIterator::operator++() {
  has_ended_ = rest_.empty();
  if (!has_ended_) tape::Take(rest_, parent_line_, current_);
  return *this;
}

size_t JsonChildren::Count() const {
  size_t count = 0;
  for (JsonIterator each = begin(); each != end(); ++each) ++count;
  return count;
}

std::optional<Json> Json::Find(std::string_view member) const {
  for (const Json& child : children) {
    if (child.name == member) return child;
  }
  return std::nullopt;
}

std::string_view Json::KindText() const {
  static constexpr std::array<std::string_view, 6> kTexts = {"null",     "a bool",   "a number",
                                                             "a string", "an array", "an object"};
  return kTexts[static_cast<size_t>(kind)];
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
