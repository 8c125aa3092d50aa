// A call's answer, as the bytes of an HTTP response.
#ifndef ASOF_SERVER_HTTP_FRAMING_H_
#define ASOF_SERVER_HTTP_FRAMING_H_

#include <string>
#include <string_view>

#include "server/service/standalone_call.h"

namespace asof::server {

struct Framing {
  // The bytes of each part in turn. A stream that fails once it has begun ends in {"error": ...}.
  std::string Frame(const Part& part);

  bool keep_alive = false;
  bool has_body = true;
  bool has_chunks = true;  // Otherwise a stream ends with its connection.
  bool streams = false;
  std::string_view content_type;
  std::string allow;          // The verbs to use, if the request's is wrong.
  unsigned error_status = 0;  // In place of the one for the error's code.
  bool has_begun = false;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_FRAMING_H_
