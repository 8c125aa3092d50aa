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
    subject->Load();
    // To warm it up, each version is read once.
    for (size_t write = 0; write <= versions; ++write)
      subject->Read(workload.keys.front(), subject->TimeOf(write));
    return subject;
  };
  const auto shallow = load("shallow", 100);
  const auto deep = load("deep", 1'000'000);
  for (int turn = 0; turn < 25; ++turn) {
    note_of("shallow")("read_us", 1e6 / shallow->PastReadRate(0.08));
    note_of("deep")("read_us", 1e6 / deep->PastReadRate(0.08));
  }
}

}  // namespace

void AddDepthSuite(int rounds) {
  for (int round = 0; round < rounds; ++round) AddSharedTrial("depth", "reads", MeasureDepth);
}

}  // namespace asof::bench
