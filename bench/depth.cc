// A read among a million versions of one resource, against one among a hundred.
#include "bench/figures.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

void MeasureDepth(const NoteOf& note_of) {
  const test::Scratch scratch;
  const auto load = [&](const char* name, size_t versions) {
    const Workload& workload = Workload::Of({.resources = 1, .patches = versions});
    auto subject = NewAsof(workload, scratch / name);
    subject->ApplyAll(workload.resources);
    subject->ApplyAll(workload.patches);
    subject->PastReadRate(0.5);  // To warm it up.
    return subject;
  };
  const auto shallow = load("shallow", 100);
  const auto deep = load("deep", 1'000'000);
  for (int turn = 0; turn < 3; ++turn) {
    note_of("shallow")("read_us", 1e6 / shallow->PastReadRate(0.4));
    note_of("deep")("read_us", 1e6 / deep->PastReadRate(0.4));
  }
}

}  // namespace

void AddDepthSuite(int rounds) {
  for (int round = 0; round < rounds; ++round) AddSharedTrial("depth", "reads", MeasureDepth);
}

}  // namespace asof::bench
