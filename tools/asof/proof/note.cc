#include "tools/asof/proof/note.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/text/line.h"
#include "core/text/utf8.h"
#include "tools/asof/proof/base64.h"

namespace asof::tools {
namespace {

constexpr std::string_view kSignatureStart = "— ";

size_t NewlinesIn(std::string_view text) {
  return static_cast<size_t>(std::ranges::count(text, '\n'));
}

absl::Status CheckNoteCharacters(std::string_view note) {
  if (note.size() > kNoteBytesMax) return Invalid("it is over the limit of 1 MiB for a note");
  if (!core::IsUtf8(note)) return Invalid("it is not valid UTF-8");
  for (size_t i = 0; i < note.size(); ++i) {
    if (static_cast<uint8_t>(note[i]) >= ' ' || note[i] == '\n') continue;
    return core::AtLine(1 + NewlinesIn(note.substr(0, i)),
                        Invalid("it has the control character ", core::Quoted(note.substr(i, 1))));
  }
  return note.ends_with('\n') ? absl::OkStatus() : Invalid("it does not end in a newline");
}

}  // namespace

absl::StatusOr<Note::Signature> Note::Signature::Parse(std::string_view line) {
  if (!line.starts_with(kSignatureStart)) {
    return Invalid("only signatures can follow the empty line, and ", core::Quoted(line),
                   " does not start with an em dash (—) and a space");
  }
  const std::vector<std::string> words =
      absl::StrSplit(ToAbsl(line.substr(kSignatureStart.size())), ' ');
  if (words.size() != 2 || !IsKeyName(words[0]))
    return Invalid("a signature is an em dash, a key's name and base64, with no other spaces");
  const std::optional<std::string> decoded = FromBase64(words[1]);
  if (!decoded || decoded->size() <= kKeyIdBytes)
    return Invalid("the signature is not base64, or is cut short");
  return Signature{words[0], decoded->substr(0, kKeyIdBytes), decoded->substr(kKeyIdBytes)};
}

absl::StatusOr<Note> Note::Parse(std::string_view note) {
  ASOF_RETURN_IF_ERROR(CheckNoteCharacters(note));
  const size_t gap = note.rfind("\n\n");
  if (gap == std::string_view::npos) return Note(std::string(note));
  Note parsed(std::string(note.substr(0, gap + 1)));
  std::string_view lines = note.substr(gap + 2);
  if (lines.empty()) return Invalid("no signature follows its empty line");
  if (NewlinesIn(lines) > kNoteSignaturesMax)
    return Invalid("it has over ", kNoteSignaturesMax, " signatures, which is the limit");
  lines.remove_suffix(1);
  size_t number = NewlinesIn(parsed.text_) + 1;
  for (const absl::string_view line : absl::StrSplit(ToAbsl(lines), '\n')) {
    absl::StatusOr<Signature> signature = Signature::Parse(ToStd(line));
    ++number;
    if (!signature.ok()) return core::AtLine(number, signature.status());
    parsed.signatures_.push_back(*std::move(signature));
  }
  return parsed;
}

std::string Note::WithSignatures() const {
  std::string note = Cat(text_, signatures_.empty() ? "" : "\n");
  for (const Signature& each : signatures_)
    note += Cat(kSignatureStart, each.name, " ", ToBase64(each.id + each.bytes), "\n");
  return note;
}

absl::Status Note::Sign(const PrivateKey& key) {
  ASOF_ASSIGN_OR_RETURN(std::string bytes, key.Sign(text_));
  signatures_.push_back({key.public_key().name(), key.public_key().Id(), std::move(bytes)});
  return absl::OkStatus();
}

bool Note::Names(const PublicKey& key) const {
  return std::ranges::any_of(signatures_, [&](const Signature& each) { return each.Names(key); });
}

absl::Status Note::CheckSignedBy(const PublicKey& key) const {
  const std::string label = KeyLabel(key.name(), key.Id());
  if (signatures_.empty()) return DataLoss("it has no signature, and needs one by ", label);
  if (!Names(key)) {
    return DataLoss("it is not signed by ", label, ", but names ",
                    absl::StrJoin(signatures_, ", ", [](std::string* out, const Signature& each) {
                      out->append(core::Quoted(KeyLabel(each.name, each.id)));
                    }));
  }
  for (const Signature& each : signatures_) {
    if (each.Names(key) && !key.Verifies(text_, each.bytes))
      return DataLoss("the signature by ", label,
                      " does not hold: it or the text has been changed");
  }
  return absl::OkStatus();
}

}  // namespace asof::tools
