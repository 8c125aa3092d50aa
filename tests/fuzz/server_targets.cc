#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>

#include "server/protocol/frame.h"
#include "server/tcp/session.h"
#include "tests/fuzz/targets.h"
#include "tests/server/sockets.h"
#include "tests/support/must.h"
#include "tests/support/protos.h"
#include "tests/support/scratch.h"

namespace asof::test {
namespace {

constexpr size_t kLengthMax = 8 << 10;
constexpr size_t kItemsMax = 50;
constexpr int kInputsPerStore = 500;
constexpr const char* kModel =
    "message M { string name = 1; int64 n = 2; map<string, M> children = 3; repeated int32 list = "
    "4; }";

std::vector<std::string> CallSeeds() {
  const Protos protos(kModel);
  const std::string value =
      protos.Bytes("M", "name: 'p/1/q/a' n: 1 children { key: 'k' value { list: 1 } }");
  const std::string set =
      BytesOf(CallOf(1, "set: VALUE options { author: 'a' request_id: 'r' }", value));
  std::vector<std::string> seeds;
  for (const char* method :
       {"update { value: VALUE update { mask: 'children.k.list' allow_missing: true } } retry: "
        "true",
        "delete: VALUE options { if_time: 1 }",
        "revert { key: VALUE to: 2000000000000000000 }",
        "batch_update { parent: 'p/-' requests { value: VALUE } }",
        "commit { writes { kind: UPDATE model: 'M' value: VALUE } }",
        "set_some { values: [VALUE, VALUE] } retry: true",
        "delete_some { values: VALUE }",
        "delete_all { filters { value: VALUE } }",
        "get_one { key: VALUE at: -1 mask: 'n' }",
        "get_some { keys: [VALUE, ''] }",
        "get_all { start: 1 as_written: true } credit_bytes: 1",
        "count { query { parent: 'p/1' } }",
        "subscribe { progress_interval_nanos: 1 } timeout_nanos: 1000",
        "history { key: VALUE } resume { time: 5 items: 1 }",
        "diff { key: VALUE from: 1 }",
        "diff_all { from: 1 to: 0 }",
        "blame { key: VALUE }",
        "get_schema {}",
        "get_stats {}",
        "dump { until: 5 }"}) {
    seeds.push_back(set + BytesOf(CallOf(2, method, value)) +
                    BytesOf(FrameOf("credit { id: 2 bytes: 99999 poll: 1 }")));
  }
  pb::FileDescriptorSet files;
  const Protos other(
      "message N { string name = 1; enum E { Z = 0; } oneof o { E e = 2; N n = 3; } }", "proto3",
      "n.proto");
  files.add_file()->CopyFrom(*other.files().file().rbegin());
  files.mutable_file(0)->clear_dependency();
  seeds.push_back(BytesOf(CallOf(1, "add_schema { files: VALUE models: 'N' key: 'name' }",
                                 files.SerializeAsString())) +
                  BytesOf(FrameOf("cancel: 1")) + BytesOf(FrameOf("ping: 1")));
  return seeds;
}

// The frames, and then how it ended.
std::vector<std::string> Decode(std::string_view bytes, size_t step) {
  server::FrameDecoder decoder(kLengthMax);
  std::vector<std::string> frames;
  absl::Status status;
  for (size_t at = 0; at < bytes.size() && status.ok(); at += step) {
    status = decoder.Feed(bytes.substr(at, step), [&](std::string_view frame) {
      frames.emplace_back(frame);
      return absl::OkStatus();
    });
    Require(decoder.held_bytes() < kLengthMax + server::kLengthBytes,
            "it holds less than one frame");
  }
  frames.push_back(status.ToString());
  return frames;
}

bool DecodeFrames(std::string_view input) {
  std::vector<std::string> frames = Decode(input, input.size());
  Require(Decode(input, 1 + input.size() % 7) == frames, "how bytes are cut changes no frame");
  frames.pop_back();
  bool accepted = false;
  for (const std::string& frame : frames) {
    const absl::StatusOr<server::ParsedFrame> parsed = server::ParseFrame(frame, kItemsMax);
    if (!parsed.ok() || !parsed->refusal.ok() || parsed->frame.has_hello()) continue;
    wire::ClientFrame known = parsed->frame;
    known.DiscardUnknownFields();
    Require(known.ByteSizeLong() == parsed->frame.ByteSizeLong(), "no field of a call is ignored");
    Require(parsed->items <= kItemsMax, "its items are within the limit");
    accepted = true;
  }
  return accepted;
}

class Sessions {
 public:
  bool Run(std::string_view input) {
    if (count_++ % kInputsPerStore == 0) Renew();
    const auto session = std::make_shared<server::Session>(*hub_, [this] { Notify(); });
    session->Receive(hello_);
    session->Receive(input);
    const bool accepted = session->close_reason().ok();
    session->Drain();
    // A stream may be left with no credit, and then it never ends.
    for (bool more = true; more && session->close_reason().ok();) {
      std::unique_lock lock(mutex_);
      more = ready_.wait_for(lock, std::chrono::milliseconds(20),
                             [&] { return std::exchange(has_output_, false); });
      lock.unlock();
      session->Sent(session->TakeOutput().size());
    }
    session->Detach();
    Require(hub_->budget().bytes == 0, "a session gives back all that it took");
    return accepted;
  }

 private:
  void Renew() {
    hub_.reset();
    const std::shared_ptr<Store> store =
        Must(Open(scratch_.emplace().path(), {.map_bytes_max = 1 << 30}));
    Must(store->AddSchema(Protos(kModel).files(), {.models = {"M"}}));
    hub_.emplace(std::static_pointer_cast<core::ServedStore>(store),
                 server::Bounds{.frame_bytes_max = kLengthMax, .items_max = kItemsMax},
                 std::nullopt);
  }

  void Notify() {
    const std::lock_guard lock(mutex_);
    has_output_ = true;
    ready_.notify_one();
  }

  const std::string hello_ = BytesOf(FrameOf("hello { version: 1 client_id: '0123456789abcdef' }"));
  std::mutex mutex_;
  std::condition_variable ready_;
  bool has_output_ = false;
  int count_ = 0;
  std::optional<Scratch> scratch_;
  std::optional<server::Hub> hub_;
};

}  // namespace

FuzzTarget FrameTarget() { return {DecodeFrames, CallSeeds()}; }

FuzzTarget SessionTarget() {
  return {[sessions = std::make_shared<Sessions>()](std::string_view input) {
            return sessions->Run(input);
          },
          CallSeeds()};
}

}  // namespace asof::test
