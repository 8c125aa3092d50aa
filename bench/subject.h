// Something that keeps history, to be measured.
#ifndef ASOF_BENCH_SUBJECT_H_
#define ASOF_BENCH_SUBJECT_H_

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "asof/store.h"
#include "bench/figures.h"
#include "bench/workload.h"

namespace asof::bench {

// Long enough to take in the background work that writes cause.
inline constexpr double kWritingSeconds = 5;

// A failure throws. Every write is on stable storage when its call returns.
class Subject {
 public:
  Subject(const Workload& workload, std::filesystem::path directory)
      : workload_(workload), directory_(std::move(directory)) {}
  virtual ~Subject() = default;

  // With one sync. Threads may call it at once, for different resources.
  virtual void Apply(Writes batch) = 0;
  // Waits for the work in the background that the writes have caused.
  virtual void Settle() = 0;
  void ApplyInBatches(Writes writes);
  // The same, and settles.
  void ApplyAll(Writes writes);
  // Writes the whole workload, and returns how many of its patches it took a second.
  virtual double Load();

  // These make a call for each write, for a while, and return how many they made a second.
  double ApplyFromThreads(Writes writes, size_t threads);
  // With no threads of the caller, and kInFlight under way, if it has such calls.
  virtual std::optional<double> ApplyAsynchronously(Writes /*writes*/) { return std::nullopt; }

  // Makes itself as small and as quick to read as it can. Returns the size of a backup.
  virtual double CompactToMegabytes() = 0;

  // What Read calls the moment just after write number `write`.
  virtual uint64_t TimeOf(size_t write) const { return write; }
  virtual std::string Read(const std::string& key, uint64_t time) = 0;
  // Reads all resources, and returns how many it found.
  virtual size_t Scan(uint64_t time);

  // These are for when all the workload's patches are applied. They return reads a second.
  double PastReadRate(double seconds) { return ReadRate(false, seconds); }
  double LatestReadRate(double seconds) { return ReadRate(true, seconds); }
  // Reads each resource at several times, so that all that it has is in its caches.
  void WarmUp();

 protected:
  const Workload& workload_;
  const std::filesystem::path directory_;

 private:
  double ReadRate(bool latest, double seconds);

  uint32_t seed_ = 1;
};

struct NotedSubject {
  Subject& subject;
  Note note;
};
// A machine's speed can halve within a second, so they take many short turns.
void ReadByTurns(const std::vector<NotedSubject>& subjects);

enum class AsofWrites {
  kSetSome,  // One call for each batch.
  kSets,     // A Set for each write. A batch is in flight at once.
  kUpdates,  // As kSets, but each patch is an Update with a mask, which returns the resource.
  // These return the key alone, and differ in which of a patch's masks they take.
  kKeyOnlyUpdates,
  kClearingUpdates,
  kReplacingUpdates,
  kIgnoringUpdates,  // The exact mask, with a value that also has a field that it does not name.
  kUnrememberedUpdates,  // The exact mask, in a spelling that asof has not seen lately.
};

class AsofSubject : public Subject {
 public:
  using Subject::Subject;
  virtual Store& store() = 0;
  // Holds the committer until a whole batch is queued, and returns the seconds from then until all
  // have their results: the logging, without what the calls do before it.
  virtual double TimeLogging(Writes batch) = 0;
  // Of the pages that are in use.
  virtual double JournalBytes() = 0;
};

// Each makes its files in `directory`, which is empty.
std::unique_ptr<AsofSubject> NewAsof(const Workload& workload,
                                     const std::filesystem::path& directory,
                                     AsofWrites writes = AsofWrites::kSetSome);
// It has a row for each version, whole.
std::unique_ptr<Subject> NewSqlite(const Workload& workload,
                                   const std::filesystem::path& directory);
inline constexpr uint32_t kRocksDbSnapshotPeriod = 16;
// One in so many of a resource's versions is whole, and the others are patches.
std::unique_ptr<Subject> NewRocksDb(const Workload& workload,
                                    const std::filesystem::path& directory,
                                    uint32_t snapshot_period);

}  // namespace asof::bench

#endif  // ASOF_BENCH_SUBJECT_H_
