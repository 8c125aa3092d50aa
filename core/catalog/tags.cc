#include "core/catalog/tags.h"

#include "absl/strings/ascii.h"
#include "core/catalog/records.h"
#include "core/limits.h"
#include "core/schema/schema.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {

absl::Status CheckTagName(std::string_view name) {
  if (name.empty()) return Invalid("a tag needs a name");
  ASOF_RETURN_IF_ERROR(kTagNameLimit.Check("the name", name.size()));
  if (Printable(name) == name && absl::StripAsciiWhitespace(ToAbsl(name)).size() == name.size())
    return absl::OkStatus();
  return Invalid(Quoted(name),
                 " cannot name a tag: it must be printable, with no spaces around it");
}

log::EncodedKey TagKey(std::string_view name) {
  return log::EncodedKey::FromOrderedBytes(
      RecordPrefix(RecordKind::kTag).append(name).append(1, '\0'));
}

std::optional<std::string_view> TagNameOf(log::KeyView key) {
  if (!IsRecord(key, RecordKind::kTag)) return std::nullopt;
  const std::string prefix = RecordPrefix(RecordKind::kTag);
  return key.bytes.substr(prefix.size(), key.bytes.size() - prefix.size() - 1);
}

std::string TagRecord(Time time) {
  std::string record;
  log::AppendVarint(log::ToNanos(time), record);
  return record;
}

Time TimeOfTagRecord(std::string_view record) {
  return log::FromNanos(log::ByteReader(record).Varint());
}

absl::StatusOr<Time> FindTag(const index::Index& index, std::string_view name, Time at) {
  ASOF_RETURN_IF_ERROR(CheckTagName(name));
  ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, index.ReadAt(TagKey(name), at));
  if (!state) return absl::NotFoundError(Cat("there is no tag ", Quoted(name)));
  return TimeOfTagRecord(state->bytes);
}

absl::StatusOr<std::vector<Tag>> ReadTags(const index::Index& index, Time at) {
  ASOF_ASSIGN_OR_RETURN(
      const std::vector<log::EncodedKey> keys,
      index.FindKeys(log::KeyRange::After(RecordPrefix(RecordKind::kTag), '\1', '\xfe'), at,
                     SIZE_MAX));
  std::vector<Tag> tags;
  for (const log::EncodedKey& key : keys) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, index.ReadAt(key, at));
    if (state) tags.push_back({std::string(*TagNameOf(key)), TimeOfTagRecord(state->bytes)});
  }
  return tags;
}

absl::StatusOr<std::optional<Tag>> FirstTagPassed(const index::Index& index, Time at, Time oldest,
                                                  Time before) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<Tag> tags, ReadTags(index, at));
  std::optional<Tag> first;
  for (const Tag& tag : tags) {
    if (tag.time >= oldest && tag.time < (first ? first->time : before)) first = tag;
  }
  return first;
}

absl::Status CheckPassesNoTag(const index::Index& index, Time at, Time oldest, Time before) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Tag> tag, FirstTagPassed(index, at, oldest, before));
  if (!tag) return absl::OkStatus();
  return FailedPrecondition("the prune would pass the tag ", Quoted(tag->name), ", at ",
                            FormatTime(tag->time),
                            ": prune only up to it, remove it, or force the prune (--force)");
}

}  // namespace asof::core
