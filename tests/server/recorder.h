// Concurrent clients that note all that they see, for the checker. The seed fixes what is asked
// for, but not how it interleaves.
#ifndef ASOF_TESTS_SERVER_RECORDER_H_
#define ASOF_TESTS_SERVER_RECORDER_H_

#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <future>
#include <mutex>
#include <thread>

#include "tests/oracle/random.h"
#include "tests/server/checker.h"
#include "tests/server/server_fixture.h"

namespace asof::test {

class Recorder {
 public:
  // It adds the schema, and starts the clients. Each pauses between its bursts.
  Recorder(std::function<std::shared_ptr<Store>()> new_client, int seed,
           std::chrono::milliseconds pause = {})
      : new_client_(std::move(new_client)), pause_(pause) {
    Must(client_->AddSchema(protos_.files(), {.models = {"M"}}));
    for (int key = 0; key < kKeys; ++key) Append(*client_, key).wait();
    const Time first = Read(*client_, 0).time;
    for (int i = 0; i < kClients; ++i) {
      clients_.emplace_back(
          [=, this](const std::stop_token& stop) { RunClient(stop, kClients * seed + i, first); });
    }
  }

  ~Recorder() { last_commit_ = Time(); }

  void AddWatcher() {
    watchers_.push_back(std::async(std::launch::async, [&] { return Watch(); }));
  }

  void AwaitWrites(int count) const {
    WaitUntil([&, goal = writes_ + count] { return writes_ >= goal; });
  }

  // Stops the clients, and reads every resource once more.
  const Observed& Finish() {
    clients_.clear();
    Time last;
    for (int key = 0; key < kKeys; ++key) last = std::max(last, Read(*client_, key).seen.time);
    last_commit_ = last;
    for (std::future<Watched>& watcher : watchers_)
      observed_.subscriptions.push_back(watcher.get());
    return observed_;
  }

 private:
  static constexpr int kKeys = 8;
  static constexpr int kClients = 4;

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
      operation.kind = Operation::Kind::kRefused;
    } else {
      ADD_FAILURE() << result.status();
    }
    const std::lock_guard lock(mutex_);
    writes_ += operation.kind == Operation::Kind::kAppend ? 1 : 0;
    return observed_.operations.emplace_back(std::move(operation));
  }

  std::future<void> Append(Store& client, int key, std::optional<Time> if_time = {}) {
    const Operation append{.kind = Operation::Kind::kAppend,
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
    const std::shared_ptr<Store> client = new_client_();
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
      std::this_thread::sleep_for(pause_);
    }
  }

  // Reads on until it has the last commit, once that is known.
  Watched Watch() {
    Watched watched{++step_, {}, {}, {}};
    auto changes = Must(new_client_()->Subscribe("M"));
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

  const std::function<std::shared_ptr<Store>()> new_client_;
  const std::chrono::milliseconds pause_;
  const Protos protos_{kSimpleModel};
  const std::shared_ptr<Store> client_ = new_client_();

  std::atomic<uint64_t> step_ = 0;
  std::atomic<int> number_ = 0;
  std::atomic<int> writes_ = 0;
  std::atomic<Time> last_commit_ = Time::max();
  std::mutex mutex_;
  Observed observed_;
  std::vector<std::future<Watched>> watchers_;
  std::vector<std::jthread> clients_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_RECORDER_H_
