#include "server/http/route.h"

#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {

Route WrongVerb(std::string_view path, const std::string& allowed) {
  return {
      .method = Refusal(absl::UnimplementedError(Cat(core::Quoted(path), " takes only ", allowed))),
      .format = {.unimplemented_status = 405, .unimplemented_headers = {{"Allow", allowed}}}};
}

}  // namespace asof::server
