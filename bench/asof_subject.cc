// All is done through the public API, but for waiting on the materializer, and the backup.
#include "asof/asof.h"
#include "bench/in_flight.h"
#include "bench/subject.h"
#include "core/operate/files.h"
#include "core/store/local_store.h"
#include "device.pb.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;

class EmbeddedAsof : public AsofSubject {
 public:
  EmbeddedAsof(const Workload& workload, const std::filesystem::path& directory, AsofWrites writes)
      : AsofSubject(workload, directory), writes_(writes), store_(Must(Open(directory))) {
    Must(store_->Collection<::bench::Device>());
    times_.reserve(workload.resources.size() + workload.patches.size());
  }

  Store& store() override { return *store_; }

  void Apply(Writes batch) override {
    // A resource alone is a workload's whole load, and its time must be kept.
    if (batch.size() == 1 && !times_.empty()) {
      Must(store_->Set(kModel, batch.front().value));
    } else if (writes_ == AsofWrites::kSetSome) {
      Keep(SetBatch(*store_, batch));
    } else {
      for (const Write& write : batch) Start(write);
      if (writes_ != AsofWrites::kStreamedSets) Keep(in_flight_.TakeTimes());
    }
  }

  void Settle() override {
    Keep(in_flight_.TakeTimes());
    Must(static_cast<core::LocalStore&>(*store_).engine().index().materializer().CatchUp());
  }

  std::optional<double> ApplyAsynchronously(Writes writes) override {
    const Stopwatch stopwatch;
    const size_t count = SetEach(*store_, writes, kWritingSeconds).size();
    Settle();
    return stopwatch.Rate(count);
  }

  double CompactToMegabytes() override {
    const test::Scratch backup;
    Must(core::Backup(directory_, backup.path()));
    return MegabytesIn(backup.path());
  }

  uint64_t TimeOf(size_t write) const override {
    return write == Query::kNow ? write : log::ToNanos(times_.at(write));
  }

  std::string Read(const std::string& key, uint64_t time) override {
    return Must(store_->GetOne(kModel, key, {.at = At(time)})).value;
  }

  size_t Scan(uint64_t time) override {
    size_t count = 0;
    Must(Must(store_->GetAll(kModel, {.end = At(time)})).ForEach([&](const auto& /*change*/) {
      ++count;
    }));
    return count;
  }

 private:
  static std::optional<Time> At(uint64_t time) {
    return time == Query::kNow ? std::nullopt : std::optional(log::FromNanos(time));
  }

  void Start(const Write& write) {
    const bool clears = writes_ == AsofWrites::kClearingUpdates;
    const bool key_only = clears || writes_ == AsofWrites::kKeyOnlyUpdates;
    if ((writes_ == AsofWrites::kUpdates || key_only) && !write.mask.empty()) {
      store_->UpdateAsync(kModel, write.value, {.mask = clears ? write.mask + ",note" : write.mask},
                          {.return_key_only = key_only}, in_flight_.Callee());
    } else {
      store_->SetAsync(kModel, write.value, {}, in_flight_.Callee());
    }
  }

  // Only those of the workload's first pass are read at.
  void Keep(const std::vector<Time>& times) {
    if (times_.size() + times.size() <= times_.capacity())
      times_.insert(times_.end(), times.begin(), times.end());
  }

  const AsofWrites writes_;
  std::vector<Time> times_;
  InFlight in_flight_;
  const std::shared_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<AsofSubject> NewAsof(const Workload& workload,
                                     const std::filesystem::path& directory, AsofWrites writes) {
  return std::make_unique<EmbeddedAsof>(workload, directory, writes);
}

}  // namespace asof::bench
