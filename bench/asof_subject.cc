#include <condition_variable>
#include <mutex>
#include <stdexcept>

#include "asof/asof.h"
#include "bench/subject.h"
#include "core/store/local_store.h"
#include "device.pb.h"

namespace asof::bench {
namespace {

constexpr std::string_view kModel = "bench.Device";

void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

class AsofSubject : public Subject {
 public:
  AsofSubject(const std::filesystem::path& directory, AsofWrites writes) : writes_(writes) {
    absl::StatusOr<std::shared_ptr<Store>> store = Open(directory);
    Check(store.status());
    store_ = *std::move(store);
    Check(store_->Collection<::bench::Device>().status());
    times_.reserve(kResources + kPatches);
  }

  void Apply(std::span<const Write> batch) override {
    for (const Write& write : batch) {
      store_->SetAsync(kModel, write.value, {}, [this](const auto& set) { Note(set); });
    }
    sent_ += batch.size();
    if (writes_ != AsofWrites::kStreamedSets) Wait();
  }

  void Settle() override {
    Wait();
    Check(static_cast<core::LocalStore&>(*store_).engine().index().materializer().CatchUp());
  }

  std::string Read(uint32_t resource, size_t write) override {
    auto found = store_->GetOne(kModel, keys_[resource], {.at = times_[write]});
    Check(found.status());
    return std::move(found->value);
  }

 private:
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
    Check(status_);
  }

  const AsofWrites writes_;
  const std::vector<std::string>& keys_ = Workload::Get().keys;
  size_t sent_ = 0;
  std::mutex mutex_;
  std::condition_variable all_done_;
  size_t awaited_ = 0;
  std::vector<Time> times_;
  absl::Status status_;
  std::shared_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<Subject> NewAsof(const std::filesystem::path& directory, AsofWrites writes) {
  return std::make_unique<AsofSubject>(directory, writes);
}

}  // namespace asof::bench
