#include "core/rows/yaml.h"

#include <yaml.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "core/json/builder.h"
#include "core/rows/numbers.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

std::string_view YamlText(const yaml_char_t* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

class YamlReader {
 public:
  explicit YamlReader(Input& input) : input_(input) {
    yaml_parser_initialize(&parser_);
    yaml_parser_set_input(&parser_, Supply, this);
  }
  YamlReader(const YamlReader&) = delete;
  YamlReader& operator=(const YamlReader&) = delete;
  ~YamlReader() {
    yaml_event_delete(&event_);
    yaml_parser_delete(&parser_);
  }

  absl::Status Run(const std::function<absl::Status(const Json&)>& visit) {
    bool is_in_list = false;
    do {
      ASOF_RETURN_IF_ERROR(Advance());
      const yaml_event_type_t type = event_.type;
      if (type == YAML_DOCUMENT_START_EVENT) {
        anchors_.clear();
        anchored_bytes_ = 0;
      } else if (type == (is_in_list ? YAML_SEQUENCE_END_EVENT : YAML_SEQUENCE_START_EVENT)) {
        is_in_list = !is_in_list;
      } else if (type != YAML_STREAM_START_EVENT && type != YAML_STREAM_END_EVENT &&
                 type != YAML_DOCUMENT_END_EVENT) {
        ASOF_ASSIGN_OR_RETURN(const Json value, ReadNode(0));
        if (value.kind != Json::Kind::kNull) ASOF_RETURN_IF_ERROR(visit(value));
      }
    } while (event_.type != YAML_STREAM_END_EVENT);
    return absl::OkStatus();
  }

 private:
  // Aliases can multiply a small file many times over, so what they stand for is bounded.
  static constexpr size_t kValueBytesMax = 2 * kRequestLimit.bytes;
  static constexpr size_t kAnchoredBytesMax = kWholeTextBytesMax;

  static int Supply(void* self, unsigned char* buffer, size_t size, size_t* supplied) {
    auto& reader = *static_cast<YamlReader*>(self);
    if (reader.unread_.empty()) {
      reader.text_ = reader.input_.NextText();
      if (!reader.text_.ok()) return 0;
      reader.unread_ = *reader.text_;
    }
    *supplied = reader.unread_.copy(reinterpret_cast<char*>(buffer), size);
    reader.unread_.remove_prefix(*supplied);
    return 1;
  }

  size_t line() const { return event_.start_mark.line + 1; }

  absl::Status Advance() {
    yaml_event_delete(&event_);
    if (yaml_parser_parse(&parser_, &event_) != 0) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(text_.status());
    const bool has_place = parser_.error != YAML_READER_ERROR;
    return AtLine(has_place ? parser_.problem_mark.line + 1 : 0,
                  Invalid("not valid YAML: ", parser_.problem != nullptr ? parser_.problem : ""));
  }

  std::string_view ScalarOfEvent() const {
    return {reinterpret_cast<const char*>(event_.data.scalar.value), event_.data.scalar.length};
  }

  Json::Kind KindOfScalar() const {
    const std::string_view tag = YamlText(event_.data.scalar.tag);
    if (event_.data.scalar.style != YAML_PLAIN_SCALAR_STYLE || tag == YAML_STR_TAG)
      return Json::Kind::kString;
    const absl::string_view text = ToAbsl(ScalarOfEvent());
    if (text.empty() || text == "~" || absl::EqualsIgnoreCase(text, "null"))
      return Json::Kind::kNull;
    if (absl::EqualsIgnoreCase(text, "true") || absl::EqualsIgnoreCase(text, "false"))
      return Json::Kind::kBool;
    return IsPlainNumber(ToStd(text)) ? Json::Kind::kNumber : Json::Kind::kString;
  }

  std::string AnchorOfEvent() const {
    if (event_.type == YAML_SCALAR_EVENT) return std::string(YamlText(event_.data.scalar.anchor));
    if (event_.type == YAML_SEQUENCE_START_EVENT)
      return std::string(YamlText(event_.data.sequence_start.anchor));
    return std::string(
        event_.type == YAML_MAPPING_START_EVENT ? YamlText(event_.data.mapping_start.anchor) : "");
  }

  // Reads the node that the current event starts, and leaves its last event current.
  absl::StatusOr<Json> ReadNode(size_t depth) {
    JsonBuilder out;
    ASOF_RETURN_IF_ERROR(AddNode("", depth, out));
    return out.Take();
  }

  absl::Status AddNode(std::string_view name, size_t depth, JsonBuilder& out) {
    if (depth > kJsonDepthMax) return AtLine(line(), NestedTooDeeply());
    const size_t first_line = line();
    std::string anchor = AnchorOfEvent();
    if (anchor.empty()) return AddUnanchored(name, depth, out);
    JsonBuilder own;
    ASOF_RETURN_IF_ERROR(AddUnanchored("", depth, own));
    anchored_bytes_ += own.bytes();
    if (anchored_bytes_ > kAnchoredBytesMax)
      return AtLine(first_line, Invalid("the anchors hold over ", kAnchoredBytesMax >> 20, " MiB"));
    return AddAliased(anchors_[std::move(anchor)] = own.Take(), name, first_line, depth, out);
  }

  static size_t DepthOf(const Json& value) {
    size_t depth = 0;
    for (const Json& child : value.children) depth = std::max(depth, DepthOf(child) + 1);
    return depth;
  }

  static absl::Status AddAliased(const Json& value, std::string_view name, size_t at, size_t depth,
                                 JsonBuilder& out) {
    if (depth + DepthOf(value) > kJsonDepthMax) return AtLine(at, NestedTooDeeply());
    out.AddCopy(value, name, at);
    return out.bytes() > kValueBytesMax ? AtLine(at, FarOverRequestLimit()) : absl::OkStatus();
  }

  absl::Status AddUnanchored(std::string_view name, size_t depth, JsonBuilder& out) {
    if (out.bytes() > kValueBytesMax) return AtLine(line(), FarOverRequestLimit());
    if (event_.type == YAML_SEQUENCE_START_EVENT) return AddSequence(name, depth, out);
    if (event_.type == YAML_MAPPING_START_EVENT) return AddMapping(name, depth, out);
    if (event_.type == YAML_SCALAR_EVENT) {
      out.AddScalar(KindOfScalar(), name, line(), ScalarOfEvent());
      return absl::OkStatus();
    }
    const std::string_view alias = YamlText(event_.data.alias.anchor);
    const auto found = anchors_.find(alias);
    if (found == anchors_.end())
      return AtLine(line(), Invalid("there is no anchor ", Quoted(alias), " before this alias"));
    return AddAliased(found->second, name, line(), depth, out);
  }

  absl::Status AddSequence(std::string_view name, size_t depth, JsonBuilder& out) {
    out.Open(Json::Kind::kArray, name, line());
    while (true) {
      ASOF_RETURN_IF_ERROR(Advance());
      if (event_.type == YAML_SEQUENCE_END_EVENT) break;
      ASOF_RETURN_IF_ERROR(AddNode("", depth + 1, out));
    }
    out.Close();
    return absl::OkStatus();
  }

  absl::Status AddMapping(std::string_view name, size_t depth, JsonBuilder& out) {
    out.Open(Json::Kind::kObject, name, line());
    std::vector<Json> merged;
    while (true) {
      ASOF_RETURN_IF_ERROR(Advance());
      if (event_.type == YAML_MAPPING_END_EVENT) break;
      if (event_.type != YAML_SCALAR_EVENT)
        return AtLine(line(), Invalid("a key must be a scalar"));
      const std::string key(ScalarOfEvent());
      const bool merges = key == "<<" && event_.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
      ASOF_RETURN_IF_ERROR(Advance());
      if (merges) {
        if (!merged.empty()) return AtLine(line(), Invalid("the key << occurs twice"));
        ASOF_ASSIGN_OR_RETURN(merged.emplace_back(), ReadNode(depth));
      } else {
        ASOF_RETURN_IF_ERROR(AddNode(key, depth + 1, out));
      }
    }
    ASOF_RETURN_IF_ERROR(CheckMembersDiffer(out.children(), names_));
    if (!merged.empty()) ASOF_RETURN_IF_ERROR(Merge(merged.front(), out));
    out.Close();
    return absl::OkStatus();
  }

  // Adds the members of a mapping, or of a list of them, that the open mapping lacks.
  static absl::Status Merge(const Json& from, JsonBuilder& out) {
    std::set<std::string, std::less<>> taken;
    for (const Json& member : out.children()) taken.emplace(member.name);
    const auto merge = [&](const Json& mapping) {
      if (mapping.kind != Json::Kind::kObject)
        return AtLine(from.line, Invalid("only a mapping can be merged with <<"));
      for (const Json& member : mapping.children) {
        if (taken.emplace(member.name).second) out.AddCopy(member, member.name, from.line);
      }
      return absl::OkStatus();
    };
    if (from.kind != Json::Kind::kArray) return merge(from);
    for (const Json& mapping : from.children) ASOF_RETURN_IF_ERROR(merge(mapping));
    return absl::OkStatus();
  }

  Input& input_;
  absl::StatusOr<std::string> text_ = "";
  std::string_view unread_;
  yaml_parser_t parser_{};
  yaml_event_t event_{};
  std::map<std::string, Json, std::less<>> anchors_;
  size_t anchored_bytes_ = 0;
  std::vector<std::string_view> names_;
};

}  // namespace

absl::Status ReadYaml(Input& input, const std::function<absl::Status(const Json&)>& visit) {
  return YamlReader(input).Run(visit);
}

}  // namespace asof::core
