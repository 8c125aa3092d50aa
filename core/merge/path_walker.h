// Going through several states of one message side by side, with the path of each part.
#ifndef ASOF_CORE_MERGE_PATH_WALKER_H_
#define ASOF_CORE_MERGE_PATH_WALKER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/merge/element_key.h"
#include "core/schema/path.h"
#include "core/schema/plan.h"

namespace asof::core {

// How a path goes into a google.protobuf.Struct.
enum class StructPaths : bool {
  kByKeys,  // As its JSON is spelt, to any depth: `extra.j.k`.
  // Only as far as `extra.fields.j`. The base of a store of format 1 has its blame by these.
  kOfFormat1,
};

// Whether paths go on into a singular field that has this record, which may be empty.
inline bool PathsGoInto(const FieldPlan& field, const Record& record,
                        StructPaths paths = StructPaths::kByKeys) {
  if (field.kind != FieldKind::kMessage) return false;
  if (field.message->shape != Shape::kLeaf) return true;
  return paths == StructPaths::kByKeys && field.message->well_known == WellKnown::kValue &&
         (record.raw.empty() || !IsValueWithNoKeys(field, record.payload));
}

// Walks `N` canonical states, of which the first two are being compared.
template <size_t N>
class PathWalker {
 public:
  // One part of each state. A state that lacks it has an empty record.
  using Records = std::array<Record, N>;

  explicit PathWalker(StructPaths paths = StructPaths::kByKeys) : paths_(paths) {}

  const std::string& path() const { return path_; }

  // Whether paths go on into a singular field that has these records.
  bool GoesInto(const FieldPlan& field, const Records& records) const {
    return std::ranges::all_of(
        records, [&](const Record& each) { return PathsGoInto(field, each, paths_); });
  }

  // Goes through the fields of the messages that are the payloads of `messages`. It calls
  // `differs(field, runs)`, with the field's path set, if the first two runs differ, and otherwise
  // `agrees(field, runs)`.
  template <typename Differs, typename Agrees>
  void Fields(const MessagePlan& plan, const Records& messages, const Differs& differs,
              const Agrees& agrees) {
    const bool is_value = plan.well_known == WellKnown::kValue;
    const bool is_hidden =
        paths_ == StructPaths::kByKeys && (is_value || plan.well_known == WellKnown::kStruct);
    const bool was_in_value = std::exchange(is_in_value_, is_in_value_ || is_value);
    Align(
        messages, &Record::payload, &WireReader::NextRun,
        [](const Record& run) { return run.number; },
        [&](const Records& runs, const Record& any) {
          const FieldPlan* const field = plan.Find(any.number);
          if (field == nullptr) return;
          if (runs[0].raw == runs[1].raw) return agrees(*field, runs);
          const size_t length = path_.size();
          if (!is_hidden) AppendSegment(field->name, path_);
          differs(*field, runs);
          path_.resize(length);
        });
    is_in_value_ = was_in_value;
  }

  // Likewise for the entries of a map: it calls `differs(key, values)` or `agrees(key, values)`.
  template <typename Differs, typename Agrees>
  void Entries(const FieldPlan& map, const Records& runs, const Differs& differs,
               const Agrees& agrees) {
    ElementKeys keys(map);
    Align(
        runs, &Record::raw, &WireReader::Next,
        [&](const Record& entry) { return keys.Of(entry.payload); },
        [&](const Records& entries, const Record& any) {
          const Record key = FirstRecord(any.payload);
          Records values;
          for (size_t i = 0; i < N; ++i) values[i] = FieldOrEmpty(entries[i].payload, kEntryValue);
          if (values[0].raw == values[1].raw) return agrees(key, values);
          const size_t length = path_.size();
          AppendKey(map, ScalarText(*map.message->Find(kEntryKey)->descriptor, key));
          differs(key, values);
          path_.resize(length);
        });
  }

 private:
  // Reads the sequences in `member` of each of `sources`, which are in order of `key_of`. For each
  // key it calls `visit(records, any)`, where `any` is one of the records that are there.
  template <typename KeyOf, typename Visit>
  static void Align(const Records& sources, std::string_view Record::*member,
                    bool (WireReader::*next)(Record&), const KeyOf& key_of, const Visit& visit) {
    std::array<std::string_view, N> rests;
    Records heads;
    const auto advance = [&](size_t i) {
      if (WireReader reader(rests[i]); !(reader.*next)(heads[i])) heads[i] = Record();
      rests[i].remove_prefix(heads[i].raw.size());
    };
    for (size_t i = 0; i < N; ++i) {
      rests[i] = sources[i].*member;
      advance(i);
    }
    while (true) {
      std::optional<Record> first;
      for (const Record& head : heads) {
        if (!head.raw.empty() && (!first || key_of(head) < key_of(*first))) first = head;
      }
      if (!first) return;
      Records records;
      for (size_t i = 0; i < N; ++i) {
        if (heads[i].raw.empty() || key_of(heads[i]) != key_of(*first)) continue;
        records[i] = std::exchange(heads[i], Record());
        advance(i);
      }
      visit(records, *first);
    }
  }

  // A key that a mask would take for a field's name is spelt so that it parses as a key.
  void AppendKey(const FieldPlan& map, const std::string& key) {
    const bool is_of_struct =
        paths_ == StructPaths::kByKeys && map.descriptor->containing_type()->well_known_type() ==
                                              pb::Descriptor::WELLKNOWNTYPE_STRUCT;
    if (is_of_struct && !is_in_value_ && key == map.name) AppendSegment(map.name, path_);
    AppendSegment(key, path_, is_in_value_ && IsFieldOfValue(key));
  }

  const StructPaths paths_;
  bool is_in_value_ = false;
  std::string path_;
};

// A record that stands for a whole message, to start a walk with.
inline Record WholeMessage(std::string_view bytes) { return {.payload = bytes, .raw = bytes}; }

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PATH_WALKER_H_
