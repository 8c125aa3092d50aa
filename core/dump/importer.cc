#include "core/dump/importer.h"

#include <utility>

#include "asof/time.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::core {

Importer::Importer(std::shared_ptr<Engine> engine)
    : engine_(std::move(engine)), last_queued_(engine_->index().last()) {}

Importer::~Importer() { Drain().IgnoreError(); }

absl::Status Importer::Import(PendingCommit commit, std::string source) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine_->committer());
  const log::Mark mark = commit.imported->mark;
  if (mark.sequence != last_queued_.sequence + 1 || mark.time <= last_queued_.time) {
    return Invalid("commit ", mark.sequence, ", at ", FormatTime(mark.time),
                   ", cannot follow commit ", last_queued_.sequence, ", at ",
                   FormatTime(last_queued_.time));
  }
  last_queued_ = mark;
  const bool has_schema = commit.next_schema != nullptr;
  commit.done = PendingCommit::PartCallback(
      [this, source = std::move(source)](const auto& time, auto& /*commit*/) {
        if (time.ok()) {
          ++imported_count_;
        } else if (!has_failed_) {
          refusal_ = Within(source, time.status());
          has_failed_ = true;
        }
      });
  committer->Submit(std::move(commit));
  log::CrashPoint("replay.queued");
  // The caller needs the new schema to be in force, to prepare the next commit under it.
  if (has_schema) Drain().IgnoreError();
  return absl::OkStatus();
}

absl::Status Importer::Drain() {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine_->committer());
  committer->Flush().IgnoreError();
  return refusal_;
}

}  // namespace asof::core
