// A store opened for its journal alone, which works whatever has become of the index.
#ifndef ASOF_CORE_STORE_ARCHIVE_H_
#define ASOF_CORE_STORE_ARCHIVE_H_

#include <filesystem>
#include <memory>

#include "core/store/engine.h"
#include "log/journal/draft.h"

namespace asof::core {

// Called now and then with how far a stage of some long work has got, counted in `unit`.
using OnStage = std::function<void(std::string_view stage, std::string_view unit, uint64_t done,
                                   uint64_t total)>;

inline log::OnProgress Stage(const OnStage& on_stage, std::string_view stage,
                             std::string_view unit = "commits") {
  return [on_stage, stage, unit](uint64_t done, uint64_t total) {
    if (on_stage) on_stage(stage, unit, done, total);
  };
}

struct Archive {
  enum class Use : uint8_t {
    kBeside,  // A writer may be running, but cannot prune meanwhile.
    kAlone,   // Nothing else can open the store meanwhile.
  };

  static absl::StatusOr<Archive> Open(const std::filesystem::path& path, Use use);

  // Fails if the index has commits that the journal lacks. Such an index is the only sign that
  // commits are lost, and their only copy, so it must not be discarded unnoticed.
  absl::Status CheckNoCommitsAreLost() const;

  std::shared_ptr<log::Directory> directory;
  log::FileDescriptor keeping;
  std::unique_ptr<log::Journal> journal;
  std::unique_ptr<Catalog> catalog;
};

// Replaces a store's journal, and rebuilds its index. It needs the store to itself. `write_draft`
// writes the new journal, and returns whether it has written one. If that fails, the store stays as
// it was.
absl::Status RewriteJournal(const std::filesystem::path& path, const OnStage& on_stage,
                            const std::function<absl::StatusOr<bool>(const Archive&)>& write_draft);

// Ends a rewritten journal with the record of that rewrite, and finishes it. This fills in
// `rewrite.before`. The record's commit is at `time`, or else just after the draft's last. For
// `chain`, see EncodeRewrite.
absl::Status FinishRewrite(const Archive& archive, Rewrite rewrite, Time time,
                           log::JournalDraft& draft, const log::Sha256& chain = {});

// Checks what is to be the author and the comment of such a record.
absl::Status CheckRewriteSignature(std::string_view author, std::string_view comment);

// Opens the store for writing, and materializes all that its index lacks. The journal must not be
// open already.
absl::StatusOr<std::shared_ptr<Engine>> OpenMaterialized(std::shared_ptr<log::Directory> directory,
                                                         const OnStage& on_stage);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_ARCHIVE_H_
