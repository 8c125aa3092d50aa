// A read among a million versions of one resource, against one among a hundred.
#include "bench/figures.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

void MeasureDepth(size_t versions, const Note& note) {
  const Workload& workload = Workload::Of({.resources = 1, .patches = versions});
  const test::Scratch scratch;
  const auto subject = NewAsof(workload, scratch.path());
  subject->ApplyAll(workload.resources);
  subject->ApplyAll(workload.patches);
  note("read_us", 1e6 / subject->PastReadRate());
}

}  // namespace

void AddDepthSuite(int rounds) {
  for (int round = 0; round < rounds; ++round) {
    AddTrial("depth", "shallow", std::bind_front(MeasureDepth, 100));
    AddTrial("depth", "deep", std::bind_front(MeasureDepth, 1'000'000));
  }
}

}  // namespace asof::bench
