// The call of a Method, with its request and its headers.
#ifndef ASOF_SERVER_SERVICE_MESSAGE_INVOCATION_H_
#define ASOF_SERVER_SERVICE_MESSAGE_INVOCATION_H_

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "server/service/call.h"
#include "server/service/headers.h"
#include "server/service/method.h"

namespace asof::server {

// How a protocol's messages become protobuf's bytes, and back. Both run on workers. Where one is
// not set, the bytes are protobuf's already.
struct Codec {
  std::function<absl::StatusOr<std::string>(std::string, Context&)> decode = {};
  std::function<absl::StatusOr<std::string>(std::string)> encode = {};
};

// Returns how many elements the lists at the top of a serialized request have.
size_t CountItems(const Method& method, std::string_view request);

class MessageInvocation : public Invocation {
 public:
  // `method` must last as long as the call's replies, which may refer to it.
  MessageInvocation(const Method& method, std::string request, Headers headers = {},
                    decltype(Codec::decode) decode = {})
      : method_(method),
        request_(std::move(request)),
        headers_(std::move(headers)),
        decode_(std::move(decode)) {}

  absl::Status Write(Context& context, const Callback<Replies>& done) override;
  absl::StatusOr<Replies> Open(Context& context, bool may_repeat) override;

 private:
  absl::StatusOr<std::string> Decode(std::string request, Context& context) const;

  const Method& method_;
  std::string request_;
  const Headers headers_;
  const decltype(Codec::decode) decode_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_MESSAGE_INVOCATION_H_
