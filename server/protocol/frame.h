// Frames: a four-byte big-endian length, and then a message. See docs/protocol.md.
#ifndef ASOF_SERVER_PROTOCOL_FRAME_H_
#define ASOF_SERVER_PROTOCOL_FRAME_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/limits.h"
#include "google/protobuf/message_lite.h"

namespace asof::server {

inline constexpr size_t kHelloBytesMax = 4 << 10;
inline constexpr size_t kFrameBytesMost = size_t{1} << 30;  // Protobuf parses less than 2 GiB.

inline constexpr uint32_t kProtocolVersion = 1;
inline constexpr size_t kLengthBytes = 4;
using core::kClientIdBytes;

// Appends a frame, and returns its length. `message` merges into the serialized `base`.
size_t AppendFrame(const google::protobuf::MessageLite& message, std::string& out,
                   std::string_view base = {});

absl::Status CheckFrameLength(size_t length, size_t length_max);

// Cuts a stream of bytes into frames. It holds only what has arrived of one that is incomplete,
// whatever length that claims.
class FrameDecoder {
 public:
  explicit FrameDecoder(size_t length_max) : length_max_(length_max) {}

  // It may be called from `take`, and holds from the next frame on.
  void set_length_max(size_t length_max) { length_max_ = length_max; }

  // Calls `take` with each frame that `bytes` completes. After an error the stream is lost.
  absl::Status Feed(std::string_view bytes, absl::FunctionRef<absl::Status(std::string_view)> take);

  size_t held_bytes() const { return held_.size(); }

 private:
  size_t length_max_;
  std::string held_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_FRAME_H_
