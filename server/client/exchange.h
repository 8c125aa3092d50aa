// One call of a client, through as many connections as it takes.
#ifndef ASOF_SERVER_CLIENT_EXCHANGE_H_
#define ASOF_SERVER_CLIENT_EXCHANGE_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "asof/wire.pb.h"
#include "core/steady.h"

namespace asof::server {

// Once it is started, it is guarded by its CallTable's lock.
struct Exchange {
  enum class Kind : uint8_t { kRead, kWrite, kStream, kSubscription };

  // Items that arrived together.
  struct Batch {
    google::protobuf::RepeatedPtrField<wire::Item> items;
    int64_t frame_bytes = 0;
  };

  // Of a stream's replies, how much may be on the way or unread.
  static constexpr int64_t kWindowBytes = 256 << 10;

  // `frame` has the call, but for what changes from one try to the next.
  Exchange(Kind its_kind, const wire::ClientFrame& frame)
      : kind(its_kind),
        carries_plan(frame.call().service().method() == "CommitPlan"),
        request(frame.SerializeAsString()) {}

  bool streams() const { return kind == Kind::kStream || kind == Kind::kSubscription; }

  bool waits_for_good() const { return kind == Kind::kSubscription && opened; }

  // Appends the frame of the next try, and returns its length.
  size_t AppendTry(Steady::time_point now, std::string& out) const;

  void Take(wire::Reply& reply, size_t frame_bytes);

  // Its connection has gone. A stream keeps what it has, and any other call starts again.
  void Rewind();

  // Ends it with no verdict from the store, which leaves a write that was sent in doubt.
  void GiveUp(const absl::Status& why);

  const Kind kind;
  const bool carries_plan;  // If so, it has a limit of its own on its frame.
  const std::string request;
  std::function<void(Exchange&)> on_done;  // For an asynchronous call.

  uint64_t id = 0;
  Steady::time_point started;
  Steady::time_point deadline = kNever;
  int tries = 0;
  Steady::time_point unanswered_since = kNever;  // Its first lost connection since its last reply.
  size_t sent_bytes = 0;  // On this connection. Zero if it has yet to be sent there.

  std::list<Batch> batches;
  bool opened = false;  // It has had a reply that was no refusal.
  int64_t time = 0;
  bool done = false;
  absl::Status status;
  std::condition_variable changed;

  // For a stream.
  uint64_t items_received = 0;
  int64_t last_item_time = 0;
  std::string position;
  int64_t owed_bytes = 0;  // Read, and not yet given back as credit.
  uint64_t poll = 0;
  uint64_t caught_up = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_EXCHANGE_H_
