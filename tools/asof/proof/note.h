// Signed notes, as c2sp.org/signed-note has them.
#ifndef ASOF_TOOLS_ASOF_PROOF_NOTE_H_
#define ASOF_TOOLS_ASOF_PROOF_NOTE_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "tools/asof/proof/note_keys.h"

namespace asof::tools {

inline constexpr size_t kNoteBytesMax = 1 << 20;
inline constexpr size_t kNoteSignaturesMax = 100;

// A text, an empty line, and a line for each signature. A note that nobody has signed is only its
// text, which can then have no empty line.
class Note {
 public:
  // `text` must end in a newline.
  explicit Note(std::string text) : text_(std::move(text)) {}

  // It checks the form of each signature, but not whether the signature holds.
  static absl::StatusOr<Note> Parse(std::string_view note);

  const std::string& text() const { return text_; }
  std::string WithSignatures() const;

  absl::Status Sign(const PrivateKey& key);

  // Whether some signature claims to be by this key.
  bool Names(const PublicKey& key) const;
  // DATA_LOSS unless the key has signed the note, and all its signatures hold. Those of other keys
  // are ignored.
  absl::Status CheckSignedBy(const PublicKey& key) const;

 private:
  struct Signature {
    std::string name;
    std::string id;
    std::string bytes;

    static absl::StatusOr<Signature> Parse(std::string_view line);
    bool Names(const PublicKey& key) const { return name == key.name() && id == key.Id(); }
  };

  std::string text_;
  std::vector<Signature> signatures_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_PROOF_NOTE_H_
