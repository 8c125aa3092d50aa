// What the Merkle tree costs writers, and how long checkpoints and proofs take.
#include <functional>
#include <memory>
#include <string>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "core/proof/check.h"
#include "core/store/local_store.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

double MillisOf(const std::function<void()>& job) {
  const Stopwatch stopwatch;
  job();
  return 1000 * stopwatch.Seconds();
}

// The rate includes the materializer's work, and the hashing of every commit.
void MeasureHashing(const Shape& shape, bool hashes, const Note& note) {
  const test::Scratch scratch;
  const Workload& workload = Workload::Of(shape);
  const std::unique_ptr<AsofSubject> subject = NewAsof(workload, scratch.path());
  Store& store = subject->store();
  if (!hashes) static_cast<core::LocalStore&>(store).engine().hasher()->Pause();
  subject->ApplyAll(workload.resources);
  const Checkpoint loaded = hashes ? test::Must(store.GetCheckpoint()).checkpoint : Checkpoint();
  const Stopwatch stopwatch;
  subject->ApplyAll(workload.patches);
  if (hashes) test::Must(store.GetCheckpoint());
  note("batch_writes", stopwatch.Rate(workload.patches.size()));
  if (!hashes) return;

  note("checkpoint_ms", MillisOf([&] { test::Must(store.GetCheckpoint()); }));
  note("consistency_ms", MillisOf([&] {
         test::Must(core::CheckContinues(loaded, test::Must(store.GetCheckpoint({loaded.size}))));
       }));
  Proof proof;
  note("proof_ms", MillisOf([&] { proof = test::Must(store.Prove(kModel, workload.keys[0])); }));
  note("proven_updates", static_cast<double>(proof.updates.size()));
  test::Must(core::CheckProof(proof));
}

}  // namespace

void AddProofSuite(const Shape& shape, int rounds) {
  for (int round = 0; round < rounds; ++round) {
    AddTrial("hashing", "none", std::bind_front(MeasureHashing, shape, false));
    AddTrial("hashing", "asof", std::bind_front(MeasureHashing, shape, true));
  }
}

}  // namespace asof::bench
