#include "tools/asof/proof/checkpoint_note.h"

#include <algorithm>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "core/text/line.h"
#include "core/text/utf8.h"
#include "log/util/checksum.h"
#include "tools/asof/proof/base64.h"

namespace asof::tools {
namespace {

absl::StatusOr<Checkpoint> CheckpointInText(std::string_view text) {
  text.remove_suffix(1);
  const std::vector<std::string> lines = absl::StrSplit(ToAbsl(text), '\n');
  if (const auto empty = std::ranges::find(lines, ""); empty != lines.end()) {
    return core::AtLine(
        static_cast<size_t>(empty - lines.begin()) + 1,
        Invalid("a checkpoint has no empty line but the one before its signatures"));
  }
  if (lines.size() < 3)
    return Invalid("this is not a checkpoint, which has three lines: an origin, a size and a root");
  // Spaces cannot just be dropped, since a signature covers them.
  if (lines[1].ends_with(' '))
    return core::AtLine(
        2, Invalid("it ends in a space: remove the spaces that were added to the lines"));
  uint64_t size = 0;
  if (!absl::SimpleAtoi(lines[1], &size) || Cat(size) != lines[1]) {
    return core::AtLine(2, Invalid(core::Quoted(lines[1]),
                                   " is not a checkpoint's size: only digits, with no leading 0"));
  }
  const std::optional<std::string> root = FromBase64(lines[2]);
  if (!root || root->size() != log::kDigestBytes) {
    return core::AtLine(
        3, Invalid(core::Quoted(lines[2]), " is not a checkpoint's root: 32 bytes in base64"));
  }
  return Checkpoint{lines[0], size, *root};
}

}  // namespace

absl::StatusOr<CheckpointNote> CheckpointNote::Of(const Checkpoint& checkpoint,
                                                  const std::optional<PrivateKey>& key) {
  // A server could send an origin of several lines, to get another text signed than it seems.
  if (!IsKeyName(checkpoint.origin) || checkpoint.root.size() != log::kDigestBytes)
    return DataLoss("the store's checkpoint is malformed");
  Note note(Cat(checkpoint.origin, "\n", checkpoint.size, "\n", ToBase64(checkpoint.root), "\n"));
  if (key) ASOF_RETURN_IF_ERROR(note.Sign(*key));
  return CheckpointNote{checkpoint, std::move(note)};
}

absl::StatusOr<CheckpointNote> CheckpointNote::Parse(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(Note parsed, Note::Parse(text));
  ASOF_ASSIGN_OR_RETURN(Checkpoint found, CheckpointInText(parsed.text()));
  return CheckpointNote{std::move(found), std::move(parsed)};
}

}  // namespace asof::tools
