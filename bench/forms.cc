// The ways to write the same patches to asof, against each other.
#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

void MeasureForm(const Shape& shape, AsofWrites writes, const Note& note) {
  const Workload& workload = Workload::Of(shape);
  const test::Scratch scratch;
  const auto subject = NewAsof(workload, scratch.path(), writes);
  subject->ApplyAll(workload.resources);
  const auto journal_bytes = [&] {
    return static_cast<double>(std::filesystem::file_size(scratch / "journal.mdb"));
  };
  const double loaded = journal_bytes();
  const Stopwatch stopwatch;
  subject->ApplyAll(workload.patches);
  note("writes", stopwatch.Rate(workload.patches.size()));
  note("journal_bytes_each",
       (journal_bytes() - loaded) / static_cast<double>(workload.patches.size()));
  subject->WarmUp();
  note("past_reads", subject->PastReadRate(1.5));
}

}  // namespace

void AddFormsSuite(const Shape& shape) {
  const auto add = [&](const char* name, AsofWrites writes) {
    AddTrial("forms", name, std::bind_front(MeasureForm, shape, writes));
  };
  add("sets", AsofWrites::kSets);
  add("key_only_updates", AsofWrites::kKeyOnlyUpdates);
  add("updates", AsofWrites::kUpdates);
  add("streamed_sets", AsofWrites::kStreamedSets);
  add("set_some", AsofWrites::kSetSome);
}

}  // namespace asof::bench
