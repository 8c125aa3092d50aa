#include "core/merge/key_spelling.h"

#include <algorithm>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "core/merge/mask.h"
#include "core/merge/pairing.h"
#include "core/schema/path.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Returns a key as a JSON printer sends it. Some printers also drop an underscore before a digit.
std::string KeyAsPrinted(std::string_view key) {
  std::string camel;
  for (size_t i = 0; i < key.size(); ++i) {
    const auto next = static_cast<unsigned char>(i + 1 < key.size() ? key[i + 1] : '\0');
    const bool joins = key[i] == '_' && (absl::ascii_islower(next) || absl::ascii_isdigit(next));
    camel += joins ? absl::ascii_toupper(next) : key[i];
    i += joins ? 1 : 0;
  }
  return camel;
}

std::string KeyAsParsed(std::string_view key) {
  std::string snake;
  for (const char c : key) {
    const auto letter = static_cast<unsigned char>(c);
    if (absl::ascii_isupper(letter)) snake += '_';
    snake += absl::ascii_tolower(letter);
  }
  return snake;
}

bool MayHaveBeenRespelt(const Segment& key) {
  if (key.quoted && IsPlainSegment(key.text)) return false;
  return std::ranges::any_of(key.text, [](unsigned char c) {
    return c == '_' || absl::ascii_isupper(c) || absl::ascii_isdigit(c);
  });
}

class KeyRespeller {
 public:
  using Paths = std::vector<PathText*>;

  KeyRespeller(StoredKeys stored_keys, RespeltMask& result)
      : stored_keys_(stored_keys), result_(result) {}

  // `paths` must be valid, and their segments at `depth` must be fields of `plan`.
  absl::Status InMessage(const MessagePlan& plan, const Paths& paths, size_t depth,
                         std::string_view value, std::string_view stored) {
    std::map<const FieldPlan*, Paths> by_field;
    for (PathText* path : paths) {
      if (path->segments.size() > depth + 1)
        by_field[*plan.FindByName(path->segments[depth].text)].push_back(path);
    }
    for (const auto& [field, group] : by_field) {
      const Record given = FieldOrEmpty(value, field->number);
      const Record held = FieldOrEmpty(stored, field->number);
      ASOF_RETURN_IF_ERROR(
          field->kind == FieldKind::kMap
              ? InMap(*field, group, depth + 1, given.raw, held.raw)
              : InMessage(*field->message, group, depth + 1, given.payload, held.payload));
    }
    return absl::OkStatus();
  }

 private:
  // The keys of one map that a key of the mask could mean. An exact match comes first.
  using Spellings = std::vector<std::string_view>;

  struct Candidates {
    Spellings given;
    Spellings held;
  };

  using CandidatesByKey = std::map<std::string, Candidates, std::less<>>;

  // The paths that go on through one map entry, with that entry's message in the value and in the
  // stored resource.
  struct Through {
    Paths paths;
    std::string_view given;
    std::string_view held;
  };

  using ThroughByKey = std::map<std::string, Through, std::less<>>;

  static void Collect(std::string_view entries, Spellings Candidates::*side,
                      CandidatesByKey& by_key) {
    WireReader reader(entries);
    for (Record entry; reader.Next(entry);) {
      const std::string_view key = FirstRecord(entry.payload).payload;
      if (const auto own = by_key.find(key); own != by_key.end()) {
        Spellings& spellings = own->second.*side;
        spellings.insert(spellings.begin(), key);
        continue;
      }
      for (const std::string& sent : {KeyAsPrinted(key), KeyAsParsed(key)}) {
        if (const auto other = by_key.find(sent); other != by_key.end())
          (other->second.*side).push_back(key);
      }
    }
  }

  static void Collect(std::string_view entries, std::string_view Through::*side,
                      ThroughByKey& by_key) {
    WireReader reader(entries);
    for (Record entry; reader.Next(entry);) {
      if (const auto found = by_key.find(FirstRecord(entry.payload).raw); found != by_key.end())
        found->second.*side = FirstRecord(AfterEntryKey(entry.payload)).payload;
    }
  }

  absl::Status InMap(const FieldPlan& map, const Paths& paths, size_t depth, std::string_view given,
                     std::string_view held) {
    const FieldPlan& key = *map.message->Find(kEntryKey);
    if (key.wire_type == WireType::kSized) {
      CandidatesByKey by_key;
      for (const PathText* path : paths) by_key.try_emplace(path->segments[depth].text);
      Collect(given, &Candidates::given, by_key);
      Collect(held, &Candidates::held, by_key);
      for (PathText* path : paths) {
        Segment& segment = path->segments[depth];
        if (MayHaveBeenRespelt(segment))
          ASOF_RETURN_IF_ERROR(Choose(by_key[segment.text], path->text, segment));
      }
    }
    ThroughByKey through;
    for (PathText* path : paths) {
      if (path->segments.size() == depth + 1) continue;
      std::string record;
      ASOF_RETURN_IF_ERROR(
          AppendScalarFromText(*key.descriptor, path->segments[depth].text, record));
      through[record].paths.push_back(path);
    }
    if (through.empty()) return absl::OkStatus();
    Collect(given, &Through::given, through);
    Collect(held, &Through::held, through);
    for (const auto& [record, entry] : through) {
      ASOF_RETURN_IF_ERROR(InMessage(*map.message->Find(kEntryValue)->message, entry.paths,
                                     depth + 1, entry.given, entry.held));
    }
    return absl::OkStatus();
  }

  absl::Status Choose(const Candidates& candidates, std::string_view path, Segment& segment) {
    const bool is_given = !candidates.given.empty();
    result_.was_in_doubt |= !is_given || candidates.given.front() != segment.text;
    const bool looks_at_stored = !is_given && stored_keys_ == StoredKeys::kChoose &&
                                 segment.text.find('_') == std::string::npos;
    result_.needs_stored |= looks_at_stored;
    const Spellings& spellings = looks_at_stored ? candidates.held : candidates.given;
    if (!spellings.empty() && spellings.front() != segment.text) {
      if (spellings.size() > 1) {
        return Invalid("the mask's path ", Quoted(path), " could mean the key ",
                       Quoted(spellings[0]), " or ", Quoted(spellings[1]),
                       ": write one of them as it is");
      }
      segment = {std::string(spellings.front()), true};
    }
    for (const Spellings* side : {&candidates.given, &candidates.held}) {
      for (const std::string_view other : *side) {
        if (!result_.warning.empty()) return absl::OkStatus();
        if (other == segment.text) continue;
        result_.warning = Cat("the mask's path ", Quoted(path), " was taken to mean the key ",
                              Quoted(segment.text), ", and not ", Quoted(other),
                              "; to name a key exactly, write it as it is, in backticks");
      }
    }
    return absl::OkStatus();
  }

  const StoredKeys stored_keys_;
  RespeltMask& result_;
};

}  // namespace

absl::StatusOr<RespeltMask> RespellKeys(const Model& model, const std::string& mask,
                                        std::string_view value, std::string_view stored,
                                        StoredKeys stored_keys) {
  RespeltMask result{mask};
  if (mask.find('.') == std::string::npos) return result;
  ASOF_RETURN_IF_ERROR(Mask::Parse(model, mask).status());
  ASOF_ASSIGN_OR_RETURN(std::vector<PathText> paths, SplitPaths(*model.plan, mask));
  KeyRespeller::Paths all;
  all.reserve(paths.size());
  for (PathText& path : paths) all.push_back(&path);
  ASOF_RETURN_IF_ERROR(
      KeyRespeller(stored_keys, result).InMessage(*model.plan, all, 0, value, stored));
  if (result.was_in_doubt) result.text = JoinPaths(paths);
  return result;
}

}  // namespace asof::core
