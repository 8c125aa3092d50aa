// Writing a new journal from start to end, as backup, erase and replay do.
#ifndef ASOF_LOG_JOURNAL_DRAFT_H_
#define ASOF_LOG_JOURNAL_DRAFT_H_

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "log/journal/journal.h"

namespace asof::log {

// A new journal that is being written. Add the schemas first, then the base and its tiles if there
// are any, and then the commits. Finish syncs and closes the file.
class JournalDraft {
 public:
  static absl::StatusOr<JournalDraft> Create(const std::filesystem::path& path,
                                             const std::string& store_id,
                                             const FileOptions& options);

  // Makes the journal compact, as Group describes. Call it before adding anything.
  void Compact() { group_ = Group(compact_ = true); }

  absl::Status AddSchema(uint32_t version, std::string bytes);
  absl::Status AddToBase(const BaseResource& resource);
  absl::Status AddTile(const Tile& tile);
  absl::Status EndBase(const Horizon& horizon);
  absl::Status Add(const Commit& commit);
  absl::Status Finish();

  // The last commit that was added, or else the horizon.
  const Journal::End& end() const { return end_; }

  // The changes that Copy makes on the way. Each function is optional, and may change what it is
  // given. A resource of the base is left out if `keeps` returns false.
  struct Edits {
    std::function<absl::StatusOr<bool>(BaseResource&)> keeps = {};
    std::function<absl::Status(Commit&)> edit = {};
    std::function<Horizon(Horizon)> horizon = {};
  };
  // Adds all that `source` holds now, but not its milestones if commits are edited. Nothing may
  // prune `source` meanwhile.
  absl::Status Copy(const Journal& source, const Edits& edits, const OnProgress& on_progress);
  // Likewise, but stops before the commits.
  absl::Status CopySchemasAndBase(const Journal& source, const Edits& edits);

 private:
  explicit JournalDraft(std::unique_ptr<Journal> journal) : journal_(std::move(journal)) {}

  absl::Status Flush() { return journal_->Append(std::exchange(group_, Group(compact_))); }
  absl::Status FlushIfFull();
  absl::Status CopyMilestones(const Journal& source, uint64_t until);

  std::unique_ptr<Journal> journal_;
  bool compact_ = false;
  Group group_;
  Journal::End end_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_DRAFT_H_
