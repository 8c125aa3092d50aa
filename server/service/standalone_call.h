// A call of gRPC or HTTP. Unlike a call of TCP it brings its own token, and its client takes one
// part of the response at a time.
#ifndef ASOF_SERVER_SERVICE_STANDALONE_CALL_H_
#define ASOF_SERVER_SERVICE_STANDALONE_CALL_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "server/service/call.h"
#include "server/service/message_invocation.h"

namespace asof::server {

// A front end calls Begin, then Start, then More after each part that is not the last, and at last
// Detach. Thread-safe.
class StandaloneCall final : public Call, public Member {
 public:
  struct Setup {
    Protocol protocol;
    std::shared_ptr<Peer> peer;
    MethodPtr method;
    Headers headers;
    // It is called from any thread under the call's lock, so it must not call back.
    std::function<void(Part)> deliver;
    Codec codec = {};
    std::optional<std::chrono::nanoseconds> timeout = {};
  };

  StandaloneCall(Hub& hub, Setup setup);
  ~StandaloneCall() override { DropReplies(); }

  // Checks the token. Returns whether the request is worth reading: if not, the end is delivered.
  bool Begin(std::string_view secret);
  // For a request that has a codec, `values` is how many values decoding it will make.
  void Start(std::string request, size_t values = 0);
  // The part that was delivered has been sent.
  void More();
  // Returns once `deliver` has, if another thread is in it.
  void Synchronize() { const MutexLock lock(mutex_); }
  // Nothing more is delivered.
  void Detach();

  void Close(const absl::Status& why) override { Stop(why); }
  void Drain() override { EndIfSubscription(); }
  void LoseTouch(const absl::Status& why) override;

 private:
  std::shared_ptr<StandaloneCall> Self() {
    return std::static_pointer_cast<StandaloneCall>(shared_from_this());
  }

  absl::StatusOr<std::string> Encode(std::string message) const override;
  std::optional<int64_t> FindRoom() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsSending() const override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return is_sending_; }
  absl::Status Send(Part part) override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndForMemory(const absl::Status& why, std::optional<Time> time) override
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndForShutdown() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { Fail(ShuttingDown()); }
  bool TurnsAway(const absl::Status& /*status*/) override { return false; }
  void OnEnd() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Setup setup_;
  Caller own_caller_;
  bool is_sending_ ABSL_GUARDED_BY(mutex_) = false;
  size_t unsent_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<Alarms::Id> stall_alarm_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_STANDALONE_CALL_H_
