#include "server/api/json_request.h"

#include "server/service/warnings.h"

namespace asof::server::api {

void WarnOfBlanksInWrite(const core::UnusedBlanks& blanks) {
  Warn(blanks.WarningForWrite("PATCH with updateMask="));
}

void WarnOfBlanksInSets(const Context& context, const core::Model& model) {
  // A new resource has its zeros anyway.
  if (!context.json || context.options.must_not_exist) return;
  core::UnusedBlanks blanks(model);
  for (const auto& [item, value] : context.json->resources) blanks.AddSet(value);
  WarnOfBlanksInWrite(blanks);
}

void WarnOfBlanksInFilters(const Context& context, const core::Model& model) {
  if (!context.json) return;
  core::UnusedBlanks blanks(model);
  for (const auto& [item, filter] : context.json->resources) blanks.AddFilter(filter);
  Warn(blanks.WarningForFilter());
}

}  // namespace asof::server::api
