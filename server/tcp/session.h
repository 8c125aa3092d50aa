// The server's side of the TCP protocol on one connection, as bytes in and bytes out.
#ifndef ASOF_SERVER_TCP_SESSION_H_
#define ASOF_SERVER_TCP_SESSION_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "log/util/mutex.h"
#include "server/host/hub.h"
#include "server/protocol/frame.h"
#include "server/tcp/framed_call.h"
#include "server/tcp/parse_frame.h"

namespace asof::server {

// It cuts the input into frames, gives each call to the engine, and gathers their replies. None of
// its functions waits on the disk.
class Session : public Member, public std::enable_shared_from_this<Session> {
 public:
  // `on_output` says that there is something to take. It is called under a lock, from any thread.
  Session(Hub& hub, std::function<void()> on_output);

  // These are for the connection's thread.

  // Returns whether the bytes completed a frame.
  bool Receive(std::string_view bytes);
  bool greeted() const { return greeted_; }
  bool half_received() const { return decoder_.held_bytes() > 0; }

  // Returns all that is waiting to be sent. It takes up room until Sent is called with its size.
  std::string TakeOutput();
  void Sent(size_t bytes);

  // The connection has gone. Writes that have started are still made.
  void Detach();

  // These are for any thread.

  // Whether the client is so far behind with its replies that no more are being made.
  bool backed_up() const { return unsent_bytes_ >= kUnsentBytesMax; }

  // Ends every call, and sends a goodbye after the output that is waiting.
  void Close(const absl::Status& why) override;
  absl::Status close_reason() const;  // OK while the session is open.

  void Drain() override;
  void LoseTouch(const absl::Status& why) override;

  // These are for the session's calls, which may hold their own locks.

  const std::shared_ptr<Peer>& peer() const { return peer_; }
  const wire::Hello& hello() const { return hello_; }
  const Caller& caller() const { return caller_; }

  // If the session is backed up, this returns false, and the call's OnRoom is called later.
  bool HasRoomFor(uint64_t id);
  absl::Status Queue(std::string frame, Peer::Room room);
  // Whether the client has yet to be warned of this topic. It counts as warned from now on.
  bool IsNews(Warning::Topic topic);
  void Forget(uint64_t id);
  // Like Close, but the calls are ended on another thread.
  void CloseFromCall(const absl::Status& why);
  // Closes the session shortly, so that the client turns to another node of the cluster.
  void Leave(const absl::Status& why);

 private:
  using CallPtr = std::shared_ptr<FramedCall>;

  absl::Status Handle(std::string_view bytes);
  absl::Status Greet(const wire::Hello& hello);
  absl::Status Begin(ParsedFrame& parsed);
  CallPtr FindCall(uint64_t id) const;  // Null if it has ended.
  std::vector<CallPtr> AllCalls() const;

  void Send(const wire::ServerFrame& frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status QueueLocked(std::string frame, Peer::Room room)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SayGoodbye(const absl::Status& why) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Hub& hub_;
  const std::shared_ptr<Peer> peer_;

  // For the connection's thread.
  FrameDecoder decoder_{kHelloBytesMax};
  size_t decoder_bytes_ = 0;
  uint64_t last_id_ = 0;
  bool greeted_ = false;
  size_t frame_bytes_max_ = 0;  // For all calls but those that carry a plan.

  // These are set by the hello, before there is any call.
  wire::Hello hello_;
  Caller caller_;

  std::atomic<size_t> unsent_bytes_ = 0;  // It changes only under the lock.

  mutable Mutex mutex_;
  std::function<void()> on_output_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<uint64_t, CallPtr> calls_ ABSL_GUARDED_BY(mutex_);
  std::set<uint64_t> waiting_for_room_ ABSL_GUARDED_BY(mutex_);
  std::set<Warning::Topic> warned_of_ ABSL_GUARDED_BY(mutex_);
  std::string output_ ABSL_GUARDED_BY(mutex_);
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
  bool leaving_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status close_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_SESSION_H_
