#include "bench/subject.h"

#include <future>

#include "bench/meters.h"

namespace asof::bench {

void Subject::ApplyInBatches(Writes writes) {
  for (size_t i = 0; i < writes.size(); i += kBatchSize)
    Apply(writes.subspan(i, std::min(kBatchSize, writes.size() - i)));
}

void Subject::ApplyAll(Writes writes) {
  ApplyInBatches(writes);
  Settle();
}

double Subject::Load() {
  ApplyAll(workload_.resources);
  const Stopwatch stopwatch;
  ApplyAll(workload_.patches);
  return stopwatch.Rate(workload_.patches.size());
}

double Subject::ApplyFromThreads(Writes writes, size_t threads) {
  constexpr size_t kSharedOutMax = 1'000'000;
  std::vector<std::vector<const Write*>> shares(threads);
  for (const Write& write : writes.first(std::min(writes.size(), kSharedOutMax)))
    shares[write.resource % threads].push_back(&write);

  const Stopwatch stopwatch;
  std::vector<std::future<size_t>> counts;
  counts.reserve(threads);
  for (const std::vector<const Write*>& share : shares) {
    counts.push_back(std::async(std::launch::async, [&] {
      size_t count = 0;
      while (count < share.size() && stopwatch.Seconds() < kWritingSeconds)
        Apply({share[count++], 1});
      return count;
    }));
  }
  size_t total = 0;
  for (std::future<size_t>& count : counts) total += count.get();
  Settle();
  return stopwatch.Rate(total);
}

size_t Subject::Scan(uint64_t time) {
  return static_cast<size_t>(std::ranges::count_if(
      workload_.keys, [&](const std::string& key) { return !Read(key, time).empty(); }));
}

void Subject::WarmUp() {
  constexpr size_t kTimes = 8;
  for (size_t i = 1; i <= kTimes; ++i)
    Scan(TimeOf(workload_.resources.size() + i * workload_.patches.size() / kTimes - 1));
}

double Subject::ReadRate(bool latest, double seconds) {
  std::vector<std::pair<std::string, uint64_t>> reads;
  constexpr double kRateMax = 2e6;
  for (const Query& query : workload_.Queries(static_cast<size_t>(seconds * kRateMax),
                                              workload_.patches.size(), ++seed_))
    reads.emplace_back(workload_.keys[query.resource], TimeOf(latest ? Query::kNow : query.write));
  return RateOf(reads.size(), seconds, [&](size_t i) { Read(reads[i].first, reads[i].second); });
}

void ReadByTurns(const std::vector<NotedSubject>& subjects) {
  constexpr int kTurns = 15;
  constexpr double kSeconds = 0.2;
  for (int turn = 0; turn < kTurns; ++turn) {
    for (const auto& [subject, note] : subjects) note("past_reads", subject.PastReadRate(kSeconds));
    for (const auto& [subject, note] : subjects)
      note("latest_reads", subject.LatestReadRate(kSeconds));
  }
}

}  // namespace asof::bench
