// The ways to write the same patches to asof, against each other.
#include <map>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "core/operate/files.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

// They take turns, each with a store of its own.
void MeasureForms(const Shape& shape, const NoteOf& note_of) {
  constexpr size_t kTurns = 15;
  constexpr size_t kRebuilds = 3;
  const std::vector<std::pair<std::string, AsofWrites>> forms = {
      {"sets", AsofWrites::kSets},
      {"key_only_updates", AsofWrites::kKeyOnlyUpdates},
      {"clearing_updates", AsofWrites::kClearingUpdates},
      {"updates", AsofWrites::kUpdates},
      {"streamed_sets", AsofWrites::kStreamedSets},
      {"set_some", AsofWrites::kSetSome}};
  const Workload& workload = Workload::Of(shape);
  const test::Scratch scratch;
  std::map<std::string, std::unique_ptr<Subject>> subjects;
  for (const auto& [name, writes] : forms) {
    subjects[name] = NewAsof(workload, scratch / name, writes);
    subjects[name]->ApplyAll(workload.resources);
  }
  const size_t count = workload.patches.size() / kTurns;
  for (size_t turn = 0; turn < kTurns; ++turn) {
    for (const auto& [name, writes] : forms) {
      const std::filesystem::path journal = scratch.path() / name / "journal.mdb";
      const uintmax_t bytes = std::filesystem::file_size(journal);
      const Stopwatch stopwatch;
      subjects[name]->ApplyAll(Writes(workload.patches).subspan(turn * count, count));
      note_of(name)("writes", stopwatch.Rate(count));
      note_of(name)("journal_bytes_each",
                    static_cast<double>(std::filesystem::file_size(journal) - bytes) /
                        static_cast<double>(count));
    }
  }
  for (const auto& [name, subject] : subjects) {
    // A fold makes the index forget where its chunks are.
    subject->WarmUp();
    subject->ApplyAll(Writes(workload.patches).first(kBatchSize));
    note_of(name)("past_reads_after_a_fold", subject->PastReadRate(0.1));
    subject->WarmUp();
  }
  for (size_t turn = 0; turn < kTurns; ++turn) {
    for (const auto& [name, writes] : forms)
      note_of(name)("past_reads", subjects[name]->PastReadRate(0.2));
  }
  subjects.clear();
  for (size_t turn = 0; turn < kRebuilds; ++turn) {
    for (const auto& [name, writes] : std::span(forms).first(3)) {
      const Stopwatch stopwatch;
      const uint64_t commits = test::Must(core::Rebuild(scratch / name)).commits;
      note_of(name)("rebuilt_commits", stopwatch.Rate(commits));
    }
  }
}

}  // namespace

void AddFormsSuite(const Shape& shape) {
  AddSharedTrial("forms", "turns", std::bind_front(MeasureForms, shape));
}

}  // namespace asof::bench
