#include <future>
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
  explicit AsofSubject(const std::filesystem::path& directory) {
    absl::StatusOr<std::shared_ptr<Store>> store = Open(directory);
    Check(store.status());
    store_ = *std::move(store);
    Check(store_->Collection<::bench::Device>().status());
    times_.reserve(kResources + kPatches);
  }

  void Apply(std::span<const Write> batch) override {
    std::promise<void> all_done;
    const Callback<Versioned<std::string>> note = [this](const auto& set) {
      status_.Update(set.status());
      times_.push_back(set.ok() ? set->time : Time());
    };
    for (const Write& write : batch.first(batch.size() - 1)) {
      store_->SetAsync(kModel, write.value, {}, note);
    }
    store_->SetAsync(kModel, batch.back().value, {}, [&](auto set) {
      note(std::move(set));
      all_done.set_value();
    });
    all_done.get_future().wait();
    Check(status_);
  }

  void Settle() override {
    Check(static_cast<core::LocalStore&>(*store_).engine().index().materializer().CatchUp());
  }

  std::string Read(uint32_t resource, size_t write) override {
    auto found = store_->GetOne(kModel, keys_[resource], {.at = times_[write]});
    Check(found.status());
    return std::move(found->value);
  }

 private:
  const std::vector<std::string>& keys_ = Workload::Get().keys;
  std::vector<Time> times_;
  absl::Status status_;
  std::shared_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<Subject> NewAsofSets(const std::filesystem::path& directory) {
  return std::make_unique<AsofSubject>(directory);
}

}  // namespace asof::bench
