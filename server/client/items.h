// Reading the items of a call's replies.
#ifndef ASOF_SERVER_CLIENT_ITEMS_H_
#define ASOF_SERVER_CLIENT_ITEMS_H_

#include <atomic>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "asof/stream.h"
#include "log/util/status.h"
#include "server/client/channel.h"
#include "server/protocol/convert.h"

namespace asof::server {

inline wire::Call& NewCall(std::string_view model, wire::ClientFrame& frame) {
  wire::Call& call = *frame.mutable_call();
  call.mutable_model()->assign(model);
  return call;
}

// All the items of a call that is done.
struct Items {
  explicit Items(Exchange& exchange) : time(TimeOf(exchange.time)) {
    for (Exchange::Batch& batch : exchange.batches) {
      for (wire::Item& item : batch.items) all.push_back(std::move(item));
    }
  }

  // For a method that always has one.
  wire::Item& first() { return all.empty() ? all.emplace_back() : all.front(); }

  Time time;
  std::vector<wire::Item> all;
};

// Makes a call that is not a stream, and waits for all of its items.
inline absl::StatusOr<Items> AskAndWait(Channel& channel, const wire::ClientFrame& frame,
                                        Exchange::Kind kind) {
  const auto exchange = std::make_shared<Exchange>(kind, frame);
  channel.calls().Start(exchange, false);
  ASOF_RETURN_IF_ERROR(channel.calls().Await(*exchange).status());
  return Items(*exchange);
}

// Starts such a call. `take(items)` is given its items, or its error, on the callbacks' thread.
template <typename Take>
void AskAndGoOn(Channel& channel, const wire::ClientFrame& frame, Exchange::Kind kind, Take take) {
  const auto exchange = std::make_shared<Exchange>(kind, frame);
  exchange->on_done = [take = std::move(take)](Exchange& ended) {
    take(ended.status.ok() ? absl::StatusOr<Items>(Items(ended)) : ended.status);
  };
  channel.calls().Start(exchange, !channel.IsCallbackThread());
}

// A stream or a subscription. It keeps its channel open, and cancels its call when it goes.
template <typename Value>
class RemoteItems final : public internal::Source<Value>, public internal::Feed<Value> {
 public:
  using Decode = Value (*)(wire::Item&);

  static absl::StatusOr<std::unique_ptr<RemoteItems>> Open(std::shared_ptr<Channel> channel,
                                                           Exchange::Kind kind,
                                                           const wire::ClientFrame& frame,
                                                           Decode decode) {
    const auto exchange = std::make_shared<Exchange>(kind, frame);
    channel->calls().Start(exchange, false);
    ASOF_ASSIGN_OR_RETURN(const int64_t time, channel->calls().Await(*exchange));
    return std::unique_ptr<RemoteItems>(
        new RemoteItems(std::move(channel), exchange, TimeOf(time), decode));
  }

  ~RemoteItems() override { Cancel(); }

  absl::StatusOr<std::optional<Value>> Next() override {
    return Next(std::chrono::nanoseconds::max());
  }

  absl::StatusOr<std::optional<Value>> Next(std::chrono::nanoseconds wait) override {
    if (cancelled_) return Cancelled();
    if (next_ == batch_.items.size()) {
      ASOF_ASSIGN_OR_RETURN(batch_,
                            channel_->calls().NextBatch(*exchange_, After(Steady::now(), wait)));
      next_ = 0;
    }
    if (batch_.items.empty()) return std::nullopt;
    return decode_(batch_.items[next_++]);
  }

  void Cancel() override {
    cancelled_ = true;
    channel_->calls().Cancel(exchange_, Cancelled());
  }

  Time read_time() const override { return time_; }

 private:
  RemoteItems(std::shared_ptr<Channel> channel, ExchangePtr exchange, Time time, Decode decode)
      : channel_(std::move(channel)),
        exchange_(std::move(exchange)),
        time_(time),
        decode_(decode) {}

  static absl::Status Cancelled() { return absl::CancelledError("the subscription was cancelled"); }

  const std::shared_ptr<Channel> channel_;
  const ExchangePtr exchange_;
  const Time time_;
  const Decode decode_;
  std::atomic<bool> cancelled_ = false;
  Exchange::Batch batch_;
  int next_ = 0;
};

template <typename Value>
absl::StatusOr<Stream<Value>> OpenStream(std::shared_ptr<Channel> channel,
                                         const wire::ClientFrame& frame,
                                         Value (*decode)(wire::Item&)) {
  ASOF_ASSIGN_OR_RETURN(
      auto items,
      RemoteItems<Value>::Open(std::move(channel), Exchange::Kind::kStream, frame, decode));
  return Stream<Value>(std::move(items));
}

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_ITEMS_H_
