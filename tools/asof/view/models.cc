#include "tools/asof/view/models.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

std::string KeyText(const ModelInfo& model) {
  if (model.key.empty()) return "(singleton)";
  return absl::StrJoin(model.key, ", ", [&](std::string* out, const std::string& part) {
    const bool optional =
        std::count(model.optional_key.begin(), model.optional_key.end(), part) > 0;
    *out += part + (optional ? " (optional)" : "");
  });
}

}  // namespace

JsonLine LineOf(const ModelInfo& model) {
  JsonLine line;
  line.Add("model", model.name).Add("key", model.key);
  if (!model.optional_key.empty()) line.Add("optionalKey", model.optional_key);
  return line.AddIfTrue("singleton", model.key.empty())
      .AddIfTrue("requireMask", model.require_mask)
      .AddIfTrue("strict", model.strict);
}

absl::Status PrintModels(const std::vector<ModelInfo>& models, bool json) {
  std::vector<std::vector<std::string>> rows;
  for (const ModelInfo& model : models) {
    if (json) ASOF_RETURN_IF_ERROR(LineOf(model).To(PrintLine));
    rows.push_back(
        {model.name, Cat(KeyText(model), model.require_mask ? "; updates need a mask" : "",
                         model.strict ? "; strict" : "")});
  }
  if (json) return absl::OkStatus();
  return PrintTable({{"model", Style::kCyan, true}, {"key"}}, rows);
}

}  // namespace asof::tools
