// All is done through the public API, but for waiting on the materializer, and the backup.
#include <future>
#include <latch>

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

// So many spellings of each mask that none is used again before asof has forgotten it.
constexpr size_t kSpellings = 4096;

// The longer a core and the disk have been idle, the slower they start. So the committer is held
// this long even if the calls take less.
constexpr double kHeldSeconds = 0.002;

// Spaces around a path do not count.
std::string Respelt(const std::string& mask, size_t spelling) {
  constexpr std::string_view kSpaces = " \t\n\r";
  std::string spelt = mask;
  for (size_t rest = kSpellings; rest > 1; rest /= kSpaces.size(), spelling /= kSpaces.size())
    spelt += kSpaces[spelling % kSpaces.size()];
  return spelt;
}

// For each of the workload's masks in turn, and then again for each further spelling. None for
// Sets.
std::vector<UpdateOptions> OptionsFor(const Workload& workload, AsofWrites writes) {
  using enum AsofWrites;
  std::vector<UpdateOptions> options;
  for (size_t i = 0; i < (writes == kUnrememberedUpdates ? kSpellings : 1); ++i) {
    for (const Masks& masks : workload.masks) {
      if (writes == kUpdates || writes == kKeyOnlyUpdates || writes == kIgnoringUpdates)
        options.push_back({masks.exact});
      if (writes == kClearingUpdates) options.push_back({masks.clearing});
      if (writes == kReplacingUpdates) options.push_back({masks.replacing});
      if (writes == kUnrememberedUpdates) options.push_back({Respelt(masks.exact, i)});
    }
  }
  return options;
}

class EmbeddedAsof : public AsofSubject {
 public:
  EmbeddedAsof(const Workload& workload, const std::filesystem::path& directory, AsofWrites writes)
      : AsofSubject(workload, directory),
        writes_(writes),
        options_(OptionsFor(workload, writes)),
        store_(Must(Open(directory))) {
    Must(store_->Collection<::bench::Device>());
    ::bench::Device absent;
    absent.set_name("absent");
    absent_key_ = absent.SerializeAsString();
    ::bench::Device ignored;
    ignored.set_note("ignored");
    ignored_ = ignored.SerializeAsString();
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
      Keep(in_flight_.TakeTimes());
    }
  }

  double TimeLogging(Writes batch) override {
    std::latch held(1);
    std::promise<void> release;
    // The Delete is of what does not exist, so it logs nothing.
    store_->DeleteAsync(kModel, absent_key_, {},
                        [&held, released = release.get_future().share()](const auto& /*refusal*/) {
                          held.count_down();
                          released.wait();
                        });
    held.wait();
    const Stopwatch holding;
    for (const Write& write : batch) Start(write);
    while (holding.Seconds() < kHeldSeconds) {
    }
    const Stopwatch stopwatch;
    release.set_value();
    const std::vector<Time> times = in_flight_.TakeTimes();
    const double seconds = stopwatch.Seconds();
    Keep(times);
    return seconds;
  }

  double JournalBytes() override {
    const log::FileSize size = Must(engine().journal().file().Measure());
    return static_cast<double>(size.bytes - size.free_bytes);
  }

  void Settle() override { Must(engine().index().materializer().Settle()); }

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
  core::Engine& engine() { return static_cast<core::LocalStore&>(*store_).engine(); }

  static std::optional<Time> At(uint64_t time) {
    return time == Query::kNow ? std::nullopt : std::optional(log::FromNanos(time));
  }

  void Start(const Write& write) {
    if (!options_.empty() && times_.size() >= workload_.resources.size()) {
      first_option_ += workload_.masks.size();
      if (first_option_ == options_.size()) first_option_ = 0;
      std::string_view value = write.value;
      if (writes_ == AsofWrites::kIgnoringUpdates) value = longer_.assign(value).append(ignored_);
      store_->UpdateAsync(kModel, value, options_[first_option_ + write.masks],
                          {.return_key_only = writes_ != AsofWrites::kUpdates},
                          in_flight_.Callee());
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
  const std::vector<UpdateOptions> options_;
  size_t first_option_ = 0;  // Of the spelling whose turn it is.
  std::string absent_key_;
  std::string ignored_;
  std::string longer_;  // Kept for its memory.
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
