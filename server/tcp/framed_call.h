// A call of the TCP protocol, which shares a connection with others and is paced by credit.
#ifndef ASOF_SERVER_TCP_FRAMED_CALL_H_
#define ASOF_SERVER_TCP_FRAMED_CALL_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "asof/wire.pb.h"
#include "server/service/call.h"
#include "server/service/wire/methods.h"

namespace asof::server {

class Session;

// What a frame says of its call, besides the method and its request.
struct CallTerms {
  explicit CallTerms(const wire::Call& call);

  uint64_t id;
  int64_t credit_bytes;
  std::optional<std::chrono::nanoseconds> timeout;
  bool is_retry;
  bool resumes_stream;
  bool resumes_subscription;
  bool asks_for_schema;
};

// Thread-safe.
class FramedCall final : public Call {
 public:
  FramedCall(Hub& hub, std::shared_ptr<Session> session, const CallTerms& terms,
             const FrameMethod& method);

  // `bytes` and `items` are the size of the frame, and the elements of all its lists.
  void Begin(FrameMethod method, size_t bytes, size_t items);

  void AddCredit(const wire::Credit& credit);
  // The connection is no longer backed up.
  void OnRoom();

 private:
  absl::StatusOr<std::string> Encode(std::string message) const override;
  std::optional<int64_t> FindRoom() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsSending() const override { return false; }
  absl::Status Send(Part part) override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndForMemory(const absl::Status& why, std::optional<Time> time) override
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndForShutdown() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool TurnsAway(const absl::Status& status) override;
  void OnEnd() override;

  const std::shared_ptr<Session> session_;
  const CallTerms terms_;
  const bool is_of_service_;
  int64_t credit_bytes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_FRAMED_CALL_H_
