// Concurrent clients of a server that is killed and restarted, held against the checker. The seed
// fixes what is asked for, but not how it interleaves.

#include <atomic>
#include <future>
#include <mutex>

#include "tests/oracle/random.h"
#include "tests/server/checker.h"
#include "tests/server/daemon.h"
#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

using Kind = Operation::Kind;

constexpr int kKeys = 8;
constexpr int kClients = 4;
constexpr int kRestarts = 8;
constexpr int kWritesBetweenRestarts = 150;

class Linearizable : public testing::TestWithParam<int> {
 protected:
  std::shared_ptr<Store> NewClient() const {
    return Must(Connect(daemon_.url(), {.unreachable_after = kPatience}));
  }

  Seen Decode(const std::string& value, Time time) const {
    const MessagePtr message = protos_.Parse("M", value);
    const pb::Reflection& reflection = *message->GetReflection();
    const auto list = reflection.GetRepeatedFieldRef<int32_t>(
        *message, message->GetDescriptor()->FindFieldByName("list"));
    Seen seen{std::stoi(reflection.GetString(*message, message->GetDescriptor()->field(0))),
              {{}, time}};
    for (const int32_t number : list) seen.state.numbers.push_back(number);
    return seen;
  }

  Operation Record(Operation operation, const absl::StatusOr<Versioned<std::string>>& result) {
    operation.ended = ++step_;
    if (result.ok()) {
      operation.time = result->read_time;
      operation.seen = Decode(result->value, result->time).state;
    } else if (operation.if_time && absl::IsAborted(result.status())) {
      operation.kind = Kind::kRefused;
    } else {
      ADD_FAILURE() << result.status();
    }
    const std::lock_guard lock(mutex_);
    writes_ += operation.kind == Kind::kAppend ? 1 : 0;
    return observed_.operations.emplace_back(std::move(operation));
  }

  std::future<void> Append(Store& client, int key, std::optional<Time> if_time = {}) {
    const Operation append{.kind = Kind::kAppend,
                           .key = key,
                           .started = ++step_,
                           .number = ++number_,
                           .if_time = if_time};
    const auto done = std::make_shared<std::promise<void>>();
    client.UpdateAsync("M", protos_.Bytes("M", Cat("name: '", key, "' list: ", append.number)),
                       {.mask = "list", .allow_missing = true}, {.if_time = if_time},
                       [=, this](const auto& result) {
                         Record(append, result);
                         done->set_value();
                       });
    return done->get_future();
  }

  Operation Read(const Store& client, int key, std::optional<Time> at = {}) {
    const Operation read{.key = key, .started = ++step_, .at = at};
    return Record(read,
                  client.GetOne("M", protos_.Bytes("M", Cat("name: '", key, "'")), {.at = at}));
  }

  void RunClient(const std::stop_token& stop, int seed, Time first) {
    Random random(seed);
    const std::shared_ptr<Store> client = NewClient();
    std::vector<Time> times = {first};
    while (!stop.stop_requested()) {
      std::vector<std::future<void>> pipelined;
      for (int count = random.Below(6); count > 0; --count)
        pipelined.push_back(Append(*client, random.Below(kKeys)));
      const Operation read = Read(*client, random.Below(kKeys));
      times.push_back(read.time);
      if (random.OneIn(2)) pipelined.push_back(Append(*client, read.key, read.seen.time));
      Read(*client, random.Below(kKeys),
           random.OneIn(2) ? random.Pick(times) : Time(std::chrono::system_clock::now()));
      for (const std::future<void>& write : pipelined) write.wait();
    }
  }

  // Reads on until it has the last commit, once that is known.
  Watched Watch() {
    Watched watched{++step_, {}, {}, {}};
    auto changes = Must(NewClient()->Subscribe("M"));
    for (Time reached; reached < last_commit_.load();) {
      const auto change = Must(changes.Next(std::chrono::milliseconds(20)));
      if (!change) continue;
      if (change->type == ChangeType::kInitialSyncComplete) {
        reached = watched.synced = change->time;
      } else if (change->type == ChangeType::kInitial) {
        watched.initial.push_back(Decode(change->value, change->time));
      } else {
        watched.changes.push_back(Decode(change->value, reached = change->time));
      }
    }
    return watched;
  }

  const Scratch scratch_;
  const Protos protos_{kSimpleModel};
  Daemon daemon_{scratch_.path(), {"--tail-bytes-max", "64KiB"}};
  std::atomic<uint64_t> step_ = 0;
  std::atomic<int> number_ = 0;
  std::atomic<int> writes_ = 0;
  std::atomic<Time> last_commit_ = Time::max();
  std::mutex mutex_;
  Observed observed_;
};

TEST_P(Linearizable, ThroughKillsAndRestarts) {
  const std::shared_ptr<Store> client = NewClient();
  Must(client->AddSchema(protos_.files(), {.models = {"M"}}));
  for (int key = 0; key < kKeys; ++key) Append(*client, key).wait();
  const Time first = Read(*client, 0).time;

  std::vector<std::future<Watched>> watchers;
  {
    std::vector<std::jthread> clients;
    clients.reserve(kClients);
    for (int i = 0; i < kClients; ++i) {
      clients.emplace_back([&, i](const std::stop_token& stop) {
        RunClient(stop, kClients * GetParam() + i, first);
      });
    }
    for (int restart = 0; restart < kRestarts; ++restart) {
      if (restart % 3 == 0)
        watchers.push_back(std::async(std::launch::async, [&] { return Watch(); }));
      WaitUntil([&, goal = writes_ + kWritesBetweenRestarts] { return writes_ >= goal; });
      const bool drains = restart % 4 == 3;
      const Outcome stopped = daemon_.Stop(drains ? SIGTERM : SIGKILL);
      EXPECT_EQ(stopped.status, drains ? 0 : -SIGKILL) << stopped.err;
      daemon_.Start();
    }
  }
  for (int key = 0; key < kKeys; ++key) last_commit_ = Read(*client, key).time;
  for (std::future<Watched>& watcher : watchers) observed_.subscriptions.push_back(watcher.get());
  Must(CheckLinearizable(observed_));
  EXPECT_GE(observed_.subscriptions.front().changes.size(), size_t{kWritesBetweenRestarts});
}

INSTANTIATE_TEST_SUITE_P(Seed, Linearizable, testing::Range(0, 4));

}  // namespace
}  // namespace asof::test
