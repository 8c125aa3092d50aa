// What the JSON of a request says that its protobuf cannot: which zeros and nulls were spelt out.
#ifndef ASOF_SERVER_SERVICE_JSON_REQUEST_H_
#define ASOF_SERVER_SERVICE_JSON_REQUEST_H_

#include <cstddef>
#include <map>
#include <string_view>

#include "core/json/blanks.h"
#include "core/json/json.h"
#include "server/service/context.h"

namespace asof::server {

struct JsonRequest {
  core::Json body;  // It keeps the resources valid.
  // By the place of the item that holds each. A request that is no list has only item 0.
  std::map<size_t, core::Json> resources;
  bool is_merge_patch = false;
};

// These warn of the blanks that have no effect. A request that was not JSON has none.
void WarnOfBlanksInWrite(const Context& context, const core::UnusedBlanks& blanks);
void WarnOfBlanksInSets(const Context& context, const core::Model& model);
void WarnOfBlanksInFilters(const Context& context, const core::Model& model);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_JSON_REQUEST_H_
