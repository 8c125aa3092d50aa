// The server's side of the protocol on one connection, as bytes in and bytes out.
#ifndef ASOF_SERVER_TCP_SESSION_H_
#define ASOF_SERVER_TCP_SESSION_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "core/query/freshness.h"
#include "core/steady.h"
#include "server/host/fair_queue.h"
#include "server/host/hub.h"
#include "server/protocol/frame.h"
#include "server/service/wire/methods.h"
#include "server/tcp/parse_frame.h"

namespace asof::server {

// No method waits on the disk: the hub's workers do. The frames are in session.cc, the life of a
// call in session_calls.cc, and what a cluster adds in session_cluster.cc.
class Session : public Member, public std::enable_shared_from_this<Session> {
 public:
  // `on_output` says that there is something to take. It is called under a lock, from any thread.
  Session(Hub& hub, std::function<void()> on_output);

  // These are for the connection's thread.

  // Returns whether the bytes completed a frame.
  bool Receive(std::string_view bytes);
  bool greeted() const { return lane_ != nullptr; }
  bool half_received() const { return decoder_.held_bytes() > 0; }

  // All that is waiting to be sent. It takes up room until Sent is called with its size.
  std::string TakeOutput();
  void Sent(size_t bytes);

  // The connection has gone. Writes that have started are still made.
  void Detach();

  // These are for any thread.

  // Whether the client is so far behind with its replies that no more are being made.
  bool backed_up() const;

  // Ends every call, and sends a goodbye after the output that is waiting.
  void Close(const absl::Status& why) override;
  absl::Status close_reason() const;  // OK while it is open.

  void Drain() override;
  void LoseTouch(const absl::Status& why) override;

 private:
  // All but `answer`, which belongs to the one thread that runs the call, is guarded by `mutex_`.
  struct Call {
    uint64_t id = 0;
    Work work = Work::kLookup;
    wire::Call request;  // Until it starts.
    size_t frame_bytes = 0;
    size_t charged_bytes = 0;
    size_t held_bytes = 0;  // Charged as well.
    int64_t credit_bytes = 0;
    uint64_t poll = 0;  // Zero, once it is answered.
    // It has started, so it cannot be cancelled, unless between two of its turns: then it ends with
    // `stop_reason`.
    bool writing = false;
    absl::Status stop_reason;
    std::optional<std::string> author_warning;
    bool replied = false;
    bool tells_position = false;  // It is a subscription whose client wants idle positions.
    bool waiting = false;         // For credit, room or a commit. No task is posted for it.
    bool queued = false;
    absl::StatusCode code = absl::StatusCode::kCancelled;  // How it ends.
    Steady::time_point started = Steady::now();
    bool ended = false;
    Steady::time_point last_item = {};
    std::optional<Alarms::Id> deadline_alarm;
    std::optional<Alarms::Id> idle_alarm;
    std::function<void()> cancel;
    std::optional<Answer> answer;
    core::Freshness freshness;  // It goes with `answer`.
    bool takes_stale = false;
    // Of the last idle position that a subscription has sent. These go with `answer` too.
    Time position_covers;
    Steady::time_point position_sent = {};
  };
  using CallPtr = std::shared_ptr<Call>;

  absl::Status Handle(std::string_view bytes);
  absl::Status Greet(const wire::Hello& hello);

  // These run on workers, with no lock.
  void StartWriting(const CallPtr& call);
  void Run(const CallPtr& call);
  // `seen` was the last commit before the subscription caught up. Returns when to try again.
  static Steady::time_point AddIdlePosition(Call& call, Time seen, bool is_last,
                                            wire::Reply& reply);
  void AddWarnings(Call& call, wire::Reply& reply);
  bool Adopt(const CallPtr& call, absl::StatusOr<Answer> answer);
  // Like Adopt, it returns whether the call has its answer. If it must wait, it is posted again.
  bool OpenFresh(const CallPtr& call, const wire::Call& request);

  // These need the lock.
  absl::Status Begin(ParsedFrame& parsed);

  void AddCredit(const wire::Credit& credit);
  void Abort(uint64_t id, const absl::Status& why);
  void Post(const CallPtr& call);

  void Wake(const CallPtr& call);
  void WaitForCommit(const CallPtr& call, Time seen, Steady::time_point position_due);
  void Deliver(const CallPtr& call, std::string frame, bool done);
  void Hold(const CallPtr& call, size_t bytes);
  void RunOutOfRoom(const CallPtr& call, const absl::Status& why);
  void Fail(const CallPtr& call, const absl::Status& why);
  void End(const CallPtr& call);
  void Conclude(
      const CallPtr& call);  // End, and the connection with it if that was all it awaited.
  void EndAll(const std::function<bool(const Call&)>& which);
  void Refuse(uint64_t id, const absl::Status& why);
  void Send(const wire::ServerFrame& frame);
  void Queue(std::string frame);
  void CloseLocked(const absl::Status& why);
  void CloseIfDrained();
  // Returns whether the client is to make the call again, on another connection.
  bool TurnsAway(const Call& call, const absl::Status& status);
  void Leave(const absl::Status& why);

  Hub& hub_;
  FrameDecoder decoder_{kHelloBytesMax};

  // Set by the hello.
  Caller caller_;
  Workers* lane_ = nullptr;
  Bounds bounds_ = hub_.bounds();
  bool stale_reads_ = false;
  bool idle_positions_ = false;

  std::atomic<bool> warned_of_author_ = false;
  std::atomic<bool> warned_of_clock_ = false;

  mutable std::mutex mutex_;
  std::function<void()> on_output_;
  Account account_;
  absl::flat_hash_map<uint64_t, CallPtr> calls_;
  uint64_t last_id_ = 0;
  size_t call_bytes_ = 0;
  std::set<uint64_t> waiting_for_room_;
  FairQueue fair_queue_;
  std::string output_;
  size_t unsent_bytes_ = 0;
  bool draining_ = false;
  bool leaving_ = false;
  absl::Status close_reason_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_SESSION_H_
