// Turns the parts of a call's answer into the bytes of an HTTP response.
#ifndef ASOF_SERVER_HTTP_FRAMING_H_
#define ASOF_SERVER_HTTP_FRAMING_H_

#include <string>

#include "server/http/route.h"
#include "server/service/standalone_call.h"

namespace asof::server {

struct Framing {
  // Returns the bytes to send for the next part. Those of the first part start with the headers.
  std::string Frame(const Part& part);

  ResponseFormat format;
  ResponseHeaders cors_headers;
  bool keep_alive = false;
  bool has_body = true;    // It is false for a HEAD.
  bool has_chunks = true;  // HTTP/1.0 has none, so there a stream ends when its connection does.
  bool streams = false;
  // For a request that could not be read, the status to use in place of that of the error's code.
  // Connect fixes the status of each code, so its dialects ignore this.
  unsigned error_status = 0;
  bool has_begun = false;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_FRAMING_H_
