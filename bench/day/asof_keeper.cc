// asof with its default options, embedded or through its client.
#include <optional>

#include "asof/asof.h"
#include "asof/client.h"
#include "bench/day/keeper.h"
#include "core/store/local_store.h"
#include "device.pb.h"
#include "tests/server/daemon.h"

namespace asof::bench {
namespace {

class KeptInAsof : public Keeper {
 public:
  KeptInAsof(const std::filesystem::path& directory, bool is_served) {
    if (is_served)
      server_.emplace(directory, std::vector<std::string>{"--map-bytes-max", "256GiB"});
    writer_ = test::Must(server_ ? Connect(server_->url()) : Open(directory));
    reader_ = server_ ? test::Must(Connect(server_->url())) : writer_;
    test::Must(writer_->Collection<::bench::Device>());
  }

  uint64_t Commit(Writes writes) override {
    std::vector<asof::Write> sets;
    sets.reserve(writes.size());
    for (const Write& write : writes)
      sets.push_back({asof::Write::Kind::kSet, std::string(kModel), write.value});
    return log::ToNanos(test::Must(writer_->Commit(sets, {.author = std::string(kAuthor)})).time);
  }

  // A server has no call for this, and so is not waited for.
  void Settle() override {
    if (server_) return;
    test::Must(static_cast<core::LocalStore&>(*writer_).engine().index().materializer().Settle());
  }

  std::string ReadLatest(const std::string& key) override {
    return test::Must(reader_->GetOne(kModel, key)).value;
  }

  std::string ReadAt(const std::string& key, uint64_t time) override {
    return test::Must(reader_->GetOne(kModel, key, {.at = log::FromNanos(time)})).value;
  }

  size_t ScanPresent() override {
    size_t count = 0;
    test::Must(
        test::Must(reader_->GetAll(kModel)).ForEach([&](const auto& /*change*/) { ++count; }));
    return count;
  }

 private:
  std::optional<test::Daemon> server_;
  std::shared_ptr<Store> writer_;
  std::shared_ptr<Store> reader_;
};

OpenKeeper OpenKeptInAsof(bool is_served) {
  return [is_served](const Workload& /*workload*/, const std::filesystem::path& directory) {
    return std::make_unique<KeptInAsof>(directory, is_served);
  };
}

}  // namespace

OpenKeeper AsofKeeper() { return OpenKeptInAsof(false); }
OpenKeeper ServedAsofKeeper() { return OpenKeptInAsof(true); }

}  // namespace asof::bench
