// The life of one gRPC or HTTP call, with no socket.
#ifndef ASOF_SERVER_SERVICE_STANDALONE_CALL_H_
#define ASOF_SERVER_SERVICE_STANDALONE_CALL_H_

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/query/freshness.h"
#include "server/host/hub.h"
#include "server/service/method.h"
#include "server/service/peer.h"
#include "server/service/warnings.h"

namespace asof::server {

// Some of a call's answer. Only the first can have neither messages nor an end.
struct Part {
  std::optional<Time> time;
  std::vector<std::string> messages;
  std::optional<absl::Status> end;
  std::vector<std::string> warnings = {};  // Only the first part has any.
};

// How a front end's messages become protobuf's bytes, and back. They run on workers.
struct Codec {
  std::function<absl::StatusOr<std::string>(std::string, Context&)> decode = {};
  std::function<absl::StatusOr<std::string>(std::string)> encode = {};
};

// A front end calls Begin, Start, More after each part that is not the last, and at last Detach.
// Thread-safe. No method waits on the disk: the hub's workers do.
class StandaloneCall : public Member, public std::enable_shared_from_this<StandaloneCall> {
 public:
  struct Setup {
    Protocol protocol;
    std::shared_ptr<Peer> peer;
    MethodPtr method;
    Headers headers;
    // It is called under a lock, from any thread, so it must not call back.
    std::function<void(Part)> deliver;
    Codec codec = {};
  };

  StandaloneCall(Hub& hub, Setup setup)
      : hub_(hub), setup_(std::move(setup)), method_(*setup_.method) {}

  // Checks the token. Returns whether the request is worth reading: if not, the end is delivered.
  bool Begin(std::string_view secret);
  // `nodes` is how many things `decode` will have to make of it.
  void Start(std::string request, size_t nodes = 0);
  // The part that was delivered has been sent.
  void More();
  // Returns once `deliver` has, if another thread is in it.
  void Synchronize() { const std::lock_guard lock(mutex_); }
  // Nothing more is delivered. A write that has started is still made, unless it takes turns.
  void Detach();

  // A write that has started is answered all the same.
  void Close(const absl::Status& why) override;
  void Drain() override;
  void LoseTouch(const absl::Status& why) override;

 private:
  // These run on workers, with no lock.
  absl::StatusOr<std::string> Decode(std::string request, Context& context) const;
  void StartWriting();
  void Run();
  absl::Status Open(std::string request);
  bool NeedsFresh() const;
  void Refresh();
  Step Fill(Part& part);

  // These need the lock.
  void Post();
  void WaitForCommit(Time seen);
  void Deliver(Part part);
  void Fail(const absl::Status& why);
  void End(absl::StatusCode code);
  void ClearAlarm();

  Hub& hub_;
  Setup setup_;
  const Method& method_;
  const Steady::time_point started_ = Steady::now();
  const std::shared_ptr<Warnings> warnings_ = std::make_shared<Warnings>();
  std::optional<Token> token_;
  std::optional<Replies> replies_;  // For the one task that runs.
  core::Freshness freshness_;       // Likewise.

  std::mutex mutex_;
  std::string request_;
  bool counted_ = false;  // Among its peer's calls.
  size_t request_bytes_ = 0;
  size_t charged_bytes_ = 0;
  size_t held_bytes_ = 0;
  size_t unsent_bytes_ = 0;
  std::optional<Alarms::Id> alarm_;
  bool queued_ = false;
  bool writing_ = false;  // Until its result is delivered.
  bool replied_ = false;
  bool sending_ = false;
  bool caught_up_ = false;
  Time seen_;                  // The last commit, as it was before it caught up.
  absl::Status close_reason_;  // For when it is no longer sending.
  bool ended_ = false;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_STANDALONE_CALL_H_
