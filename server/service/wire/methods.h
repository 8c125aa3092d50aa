// The methods that have frames of their own in the TCP protocol. Their set is closed: a new call
// joins asof.v1.Store, whose requests a frame can carry.
#ifndef ASOF_SERVER_SERVICE_WIRE_METHODS_H_
#define ASOF_SERVER_SERVICE_WIRE_METHODS_H_

#include <memory>

#include "asof/wire.pb.h"
#include "server/service/call.h"

namespace asof::server {

// What the engine needs in order to run the call in a frame.
struct FrameMethod {
  Rule rule;
  absl::Status refusal = {};  // If this is an error, there is no invocation.
  std::shared_ptr<Invocation> invocation = {};
  bool streams = true;
  // Whether its messages are responses of asof.v1.Store. Otherwise they are wire::Items.
  bool is_of_service = false;
  bool carries_plan = false;  // As in Method.
};

// Takes the contents of `call`. It is quick, and does not use the store.
FrameMethod MethodOfFrame(wire::Call& call);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_WIRE_METHODS_H_
