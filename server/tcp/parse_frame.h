// Parsing a client's frame, within bounds.
#ifndef ASOF_SERVER_TCP_PARSE_FRAME_H_
#define ASOF_SERVER_TCP_PARSE_FRAME_H_

#include <cstddef>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/wire.pb.h"
#include "server/protocol/frame.h"

namespace asof::server {

struct ParsedFrame {
  wire::ClientFrame frame;
  size_t bytes = 0;
  size_t items = 0;  // The elements of all its lists.
  // An error for a call that is well formed but cannot be taken. `frame` then has only the call's
  // id.
  absl::Status refusal;
};

// An error means that the bytes are no frame. Parsing can take a hundred times the memory of tiny
// items, so they are counted first. A call with a field that this release lacks is refused, since
// that might be a precondition.
absl::StatusOr<ParsedFrame> ParseFrame(std::string_view bytes, size_t items_max);

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_PARSE_FRAME_H_
