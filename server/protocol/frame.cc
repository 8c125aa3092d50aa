#include "server/protocol/frame.h"

#include <algorithm>
#include <tuple>

#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// The size of the frame that `bytes` starts, length included, as far as that can be told yet.
size_t SizeWanted(std::string_view bytes) {
  return kLengthBytes + log::ByteReader(bytes).BigEndian(kLengthBytes);
}

}  // namespace

size_t AppendFrame(const google::protobuf::MessageLite& message, std::string& out,
                   std::string_view base) {
  const size_t own = message.ByteSizeLong();
  log::AppendBigEndian(base.size() + own, kLengthBytes, out);
  out.append(base);
  const size_t start = out.size();
  out.resize(start + own);
  std::ignore =
      message.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(out.data() + start));
  return base.size() + own;
}

absl::Status CheckFrameLength(size_t length, size_t length_max) {
  if (length <= length_max) return absl::OkStatus();
  return Exhausted("the frame is ", length, " bytes, over the limit of ", length_max);
}

absl::Status FrameDecoder::Feed(std::string_view bytes,
                                absl::FunctionRef<absl::Status(std::string_view)> take) {
  while (!bytes.empty()) {
    // A frame that has arrived whole is not copied.
    const bool in_place = held_.empty() && bytes.size() >= SizeWanted(bytes);
    const std::string_view piece =
        bytes.substr(0, in_place ? SizeWanted(bytes) : SizeWanted(held_) - held_.size());
    bytes.remove_prefix(piece.size());
    const std::string_view frame = in_place ? piece : held_.append(piece);
    ASOF_RETURN_IF_ERROR(CheckFrameLength(SizeWanted(frame) - kLengthBytes, length_max_));
    if (frame.size() < SizeWanted(frame)) continue;
    ASOF_RETURN_IF_ERROR(take(frame.substr(kLengthBytes)));
    std::string().swap(held_);  // Its memory goes too.
  }
  return absl::OkStatus();
}

}  // namespace asof::server
