#include <condition_variable>
#include <mutex>
#include <stdexcept>

#include "asof/asof.h"
#include "bench/subject.h"
#include "core/store/local_store.h"
#include "device.pb.h"
#include "tests/support/must.h"

namespace asof::bench {
namespace {

class AsofSubject : public Subject {
 public:
  AsofSubject(std::shared_ptr<Store> store, AsofWrites writes)
      : writes_(writes), store_(std::move(store)) {
    times_.reserve(kResources + kPatches);
  }

  void Apply(std::span<const Write> batch) override {
    if (writes_ == AsofWrites::kSetSome) return SetSome(batch);
    const bool key_only = writes_ == AsofWrites::kKeyOnlyUpdates;
    for (const Write& write : batch) {
      const auto note = [this](const auto& result) { Note(result); };
      if ((writes_ == AsofWrites::kUpdates || key_only) && !write.mask.empty()) {
        store_->UpdateAsync(kModel, write.value, {.mask = write.mask},
                            {.return_key_only = key_only}, note);
      } else {
        store_->SetAsync(kModel, write.value, {}, note);
      }
    }
    sent_ += batch.size();
    if (writes_ != AsofWrites::kStreamedSets) Wait();
  }

  void Settle() override {
    Wait();
    test::Must(static_cast<core::LocalStore&>(*store_).engine().index().materializer().CatchUp());
  }

  uint64_t TimeOf(size_t write) const override { return log::ToNanos(times_[write]); }

  std::string Read(const std::string& key, uint64_t time) override {
    auto found = store_->GetOne(kModel, key, {.at = log::FromNanos(time)});
    return test::Must(std::move(found)).value;
  }

 private:
  void SetSome(std::span<const Write> batch) {
    values_.resize(batch.size());
    for (size_t i = 0; i < batch.size(); ++i) values_[i] = batch[i].value;
    const Outcomes<std::string> outcomes = test::Must(store_->SetSome(kModel, values_));
    for (const auto& failure : outcomes.failures) test::Must(failure.status);
    times_.insert(times_.end(), outcomes.times.begin(), outcomes.times.end());
    sent_ += batch.size();
  }

  void Note(const absl::StatusOr<Versioned<std::string>>& set) {
    const std::lock_guard lock(mutex_);
    status_.Update(set.status());
    times_.push_back(set.ok() ? set->time : Time());
    if (times_.size() == awaited_) all_done_.notify_one();
  }

  void Wait() {
    std::unique_lock lock(mutex_);
    awaited_ = sent_;
    all_done_.wait(lock, [&] { return times_.size() == awaited_; });
    test::Must(status_);
  }

  const AsofWrites writes_;

  std::vector<std::string> values_;
  size_t sent_ = 0;
  std::mutex mutex_;
  std::condition_variable all_done_;
  size_t awaited_ = 0;
  std::vector<Time> times_;
  absl::Status status_;
  std::shared_ptr<Store> store_;
};

}  // namespace

std::shared_ptr<Store> OpenWithDevices(const std::filesystem::path& directory) {
  std::shared_ptr<Store> store = test::Must(Open(directory));
  test::Must(store->Collection<::bench::Device>());
  return store;
}

std::unique_ptr<Subject> NewAsof(std::shared_ptr<Store> store, AsofWrites writes) {
  return std::make_unique<AsofSubject>(std::move(store), writes);
}

}  // namespace asof::bench
