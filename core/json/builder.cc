#include "core/json/builder.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/json/tape.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"

namespace asof::core {

size_t JsonBuilder::Begin(Json::Kind kind, std::string_view name, size_t line) {
  const size_t parent_line = open_.empty() ? 0 : open_.back().line;
  if (!open_.empty()) ++open_.back().children;
  const size_t lines = line - std::min(line, parent_line);
  tape_.push_back(static_cast<char>(static_cast<uint8_t>(kind) | (lines > 0 ? tape::kHasLine : 0) |
                                    (name.empty() ? 0 : tape::kHasName)));
  if (lines > 0) log::AppendVarint(lines, tape_);
  if (!name.empty()) log::AppendSized(name, tape_);
  return parent_line + lines;
}

void JsonBuilder::AddScalar(Json::Kind kind, std::string_view name, size_t line,
                            std::string_view text) {
  Begin(kind, name, line);
  log::AppendSized(text, tape_);
}

void JsonBuilder::Open(Json::Kind kind, std::string_view name, size_t line) {
  line = Begin(kind, name, line);
  tape_.append(tape::kSizeBytes, '\0');
  open_.push_back({line, tape_.size()});
}

void JsonBuilder::Close() {
  const size_t start = open_.back().start;
  open_.pop_back();
  std::string size;
  log::AppendLittleEndian(tape_.size() - start, tape::kSizeBytes, size);
  size.copy(&tape_[start - tape::kSizeBytes], tape::kSizeBytes);
}

void JsonBuilder::AddCopy(const Json& value, std::string_view name, size_t line) {
  if (value.kind != Json::Kind::kArray && value.kind != Json::Kind::kObject)
    return AddScalar(value.kind, name, line, value.text);
  Open(value.kind, name, line);
  for (const Json& child : value.children) AddCopy(child, child.name, line);
  Close();
}

Json JsonBuilder::Take() {
  constexpr size_t kKeptBytesMax = 4 << 10;
  Json value;
  // A small tape is copied, so that the next one needs no memory of its own to grow in.
  value.storage = std::make_shared<const std::string>(
      tape_.capacity() <= kKeptBytesMax ? tape_ : std::exchange(tape_, {}));
  tape_.clear();
  std::string_view bytes = *value.storage;
  tape::Take(bytes, 0, value);
  return value;
}

absl::Status CheckMembersDiffer(const JsonChildren& members, std::vector<std::string_view>& names) {
  names.clear();
  for (const Json& member : members) names.push_back(member.name);
  std::sort(names.begin(), names.end());
  const auto twin = std::adjacent_find(names.begin(), names.end());
  if (twin == names.end()) return absl::OkStatus();
  size_t count = 0;
  size_t line = 0;
  for (const Json& member : members) {
    if (member.name == *twin && ++count == 2) line = member.line;
  }
  return AtLine(line, Invalid("the member ", Quoted(*twin), " occurs twice"));
}

}  // namespace asof::core
