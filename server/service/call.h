// The call engine. Every call of TCP, gRPC and HTTP is checked, counted, scheduled and ended here.
// A protocol adds only its framing, in a subclass: tcp/framed_call.h or standalone_call.h.
#ifndef ASOF_SERVER_SERVICE_CALL_H_
#define ASOF_SERVER_SERVICE_CALL_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "log/util/mutex.h"
#include "server/host/hub.h"
#include "server/service/context.h"
#include "server/service/peer.h"
#include "server/service/replies.h"
#include "server/service/rule.h"

namespace asof::server {

// A method together with its request. Both functions run on a worker, and may wait on the disk.
class Invocation {
 public:
  virtual ~Invocation() = default;

  // For Work::kWrite. It either returns an error, or calls `done` as the store calls a callback.
  virtual absl::Status Write(Context& context, const Callback<Replies>& done) = 0;
  // For all other work. Unless it `may_repeat`, it is called only once and can use up the request.
  virtual absl::StatusOr<Replies> Open(Context& context, bool may_repeat) = 0;
};

// What one turn of a call has made for the client.
struct Part {
  std::optional<Time> time;  // In the first part, and again if it changes.
  std::vector<std::string> messages;
  std::optional<absl::Status> end;
  std::vector<Warning> warnings = {};  // Only the first part has any.
  // For a subscription that has caught up: the poll that this answers, and where it would resume.
  uint64_t caught_up = 0;
  std::string position = {};
};

// A call runs in turns on the hub's workers. Each turn makes messages for one time slice, or until
// the client has no more room, so no call holds a thread while it waits:
//
//   Admit -> Start -> [the write's lane, and the committer] -> turn -> turn -> ... -> ended
//                                                               |       ^
//                                                               v       |
//                               waits for room, for a commit, or for its node to catch up
//
// Thread-safe. No public function waits on the disk. A call's lock is taken before that of its
// connection, so a connection must not hold its own while it calls one of these.
class Call : public std::enable_shared_from_this<Call> {
 public:
  virtual ~Call() = default;

  // Ends the call with an error. A write that has started is answered as usual instead, since the
  // error would say that it was not made. Only a DeleteAll can be stopped part way.
  void Stop(const absl::Status& why);

  // Ends the call and sends nothing more, for a client that has gone.
  void Abandon();

  // The server is shutting down. Other calls end by themselves, but a subscription would not.
  void EndIfSubscription();

  // Whether it is a subscription that must not go on in silence if its node loses touch.
  bool FollowsCluster() const { return rule_.work == Work::kSubscription && needs_fresh_; }

 protected:
  // How the protocol, or the client, wants the call to be run.
  struct Manner {
    Protocol protocol;
    bool streams = true;  // Otherwise the first message ends the call.
    // Roughly what the protocol adds to each message, however small.
    int64_t message_overhead_bytes = 0;
    // On a node of a cluster: whether what the node holds will do, always or if it cannot catch up.
    bool takes_stale = false;
    bool falls_back_to_stale = false;
    // Whether a scan's first part is sent before any of its messages are looked for.
    bool announces_scan = false;
    // Whether a subscription that has caught up says where it would resume.
    bool tells_position = false;
  };

  Call(Hub& hub, std::shared_ptr<Peer> peer, const Rule& rule, const Manner& manner);

  // Checks that `caller`, which must last as long as the call, may make it and has room for one
  // more. Otherwise, or if `refusal` is an error, it ends the call and returns false.
  bool Admit(const Caller& caller, const absl::Status& refusal,
             std::optional<std::chrono::nanoseconds> timeout) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Counts the request's memory, from its bytes and the elements of its lists, and queues the call.
  void Start(std::shared_ptr<Invocation> invocation, size_t bytes, size_t items)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // The client has more room. With a `poll`, a subscription also says when it next catches up.
  void Resume(uint64_t poll = 0) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Fail sends the error, and End sends nothing.
  void Fail(const absl::Status& why) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void End(absl::StatusCode code) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // For the destructor of a subclass that owns something which the replies refer to.
  void DropReplies() { replies_ = {}; }

  Hub& hub() const { return hub_; }
  Peer& peer() const { return *peer_; }
  const Rule& rule() const { return rule_; }
  bool has_started() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return has_started_; }
  bool is_writing() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return is_writing_; }
  bool has_replied() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return has_replied_; }
  bool has_ended() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return has_ended_; }

  Mutex mutex_;

 private:
  enum class State : uint8_t { kBusy, kQueued, kAwaitingRoom, kAwaitingCommit };

  // What a turn starts from, and then what came of it.
  struct Turn {
    int64_t room_bytes = 0;
    uint64_t poll = 0;
    bool is_first = false;
    bool is_last = false;
    Time seen = {};  // The last commit, as it was before the turn.
    bool has_caught_up = false;
    Steady::time_point wake_at = kNever;  // If it has caught up, and no commit comes.
  };

  // What a protocol supplies.

  // Turns a message into the protocol's form of it. This one runs on a worker, with no lock.
  virtual absl::StatusOr<std::string> Encode(std::string message) const = 0;
  // Returns how many bytes the client would take now. If it must catch up first, this returns
  // nothing, and the protocol calls Resume later.
  virtual std::optional<int64_t> FindRoom() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  // Whether not even an error can be sent until Resume.
  virtual bool IsSending() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  // Fails, and sends nothing, only if there is no memory to hold the part's messages.
  virtual absl::Status Send(Part part) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  // These two must end the call. `time` is that of the result that does not fit.
  virtual void EndForMemory(const absl::Status& why, std::optional<Time> time)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  virtual void EndForShutdown() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  // Given the call's status so far, returns whether the client is being sent to another node, where
  // it will make the call again. The call then waits to be abandoned.
  virtual bool TurnsAway(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;
  virtual void OnEnd() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;

  // The work of a call, in call_turn.cc. It is done with no lock, by one thread at a time.
  void StartWriting() ABSL_LOCKS_EXCLUDED(mutex_);
  void Run() ABSL_LOCKS_EXCLUDED(mutex_);
  // These two return whether the call now has its replies.
  bool Open(Invocation& invocation) ABSL_LOCKS_EXCLUDED(mutex_);
  bool Adopt(absl::StatusOr<Replies> replies) ABSL_LOCKS_EXCLUDED(mutex_);
  void AwaitFreshness();
  Part TakeTurn(Turn& turn);
  Step Fill(int64_t room_bytes, Part& part);
  void AddPosition(Turn& turn, Part& part);
  Context MakeContext() { return {*store_, hub_.bounds(), *caller_, warnings_}; }

  // Its scheduling, in call.cc.
  void Conclude(const Turn& turn, Part part, size_t held_bytes)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Deliver(Part part) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Post() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void ListenForNews();
  void AwaitCommit(const Turn& turn) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Wake() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void ReleaseResources() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsOver() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return has_ended_ || peer_->is_closed();
  }

  Hub& hub_;
  const std::shared_ptr<Peer> peer_;
  const Rule rule_;
  const Manner manner_;
  const bool needs_fresh_;
  const Steady::time_point started_ = Steady::now();
  const Caller* caller_ = nullptr;  // It is set before any work is queued.
  Warnings warnings_;

  // For the one thread that does the call's work. Each refers to the one before it.
  core::CallContext context_;
  const std::unique_ptr<core::ServedStore> store_;
  Replies replies_;
  Steady::time_point quiet_since_ = started_;
  Time position_covers_;  // The last commit before the last position was sent.
  Steady::time_point position_due_ = {};
  std::chrono::milliseconds position_pause_{};

  std::shared_ptr<Invocation> invocation_ ABSL_GUARDED_BY(mutex_);  // Until it has its replies.
  State state_ ABSL_GUARDED_BY(mutex_) = State::kBusy;
  bool has_started_ ABSL_GUARDED_BY(mutex_) = false;
  bool is_writing_ ABSL_GUARDED_BY(mutex_) = false;
  bool has_replied_ ABSL_GUARDED_BY(mutex_) = false;
  bool is_draining_ ABSL_GUARDED_BY(mutex_) = false;
  bool has_news_ ABSL_GUARDED_BY(mutex_) = false;  // From a commit, since the last turn began.
  bool has_ended_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status stop_reason_ ABSL_GUARDED_BY(mutex_);  // For when the call can be stopped.
  uint64_t poll_ ABSL_GUARDED_BY(mutex_) = 0;         // Zero, once it is answered.
  std::optional<Time> time_sent_ ABSL_GUARDED_BY(mutex_);
  std::optional<Alarms::Id> deadline_alarm_ ABSL_GUARDED_BY(mutex_);
  std::optional<Alarms::Id> commit_alarm_ ABSL_GUARDED_BY(mutex_);

  // What is counted against the connection.
  size_t counted_calls_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t request_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t request_memory_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t result_memory_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_CALL_H_
