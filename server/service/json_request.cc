#include "server/service/json_request.h"

namespace asof::server {

void WarnOfBlanksInWrite(const Context& context, const core::UnusedBlanks& blanks) {
  context.warnings.Add(blanks.WarningForWrite("PATCH with updateMask="));
}

void WarnOfBlanksInSets(const Context& context, const core::Model& model) {
  // A new resource has its zeros anyway.
  if (!context.json || context.options.must_not_exist) return;
  core::UnusedBlanks blanks(model);
  for (const auto& [item, value] : context.json->resources) blanks.AddSet(value);
  WarnOfBlanksInWrite(context, blanks);
}

void WarnOfBlanksInFilters(const Context& context, const core::Model& model) {
  if (!context.json) return;
  core::UnusedBlanks blanks(model);
  for (const auto& [item, filter] : context.json->resources) blanks.AddFilter(filter);
  context.warnings.Add(blanks.WarningForFilter());
}

}  // namespace asof::server
