#include "server/api/aip/read_mask.h"

#include <utility>

#include "core/merge/key_spelling.h"
#include "log/util/status.h"

namespace asof::server::api {

absl::StatusOr<ReadMask> ReadMask::In(const Context& context, const Request& request, Field field,
                                      const core::Model& model) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> text, request.MaskIn(field));
  ReadMask mask;
  mask.warnings_ = &context.warnings;
  ASOF_ASSIGN_OR_RETURN(mask.parsed_, core::Mask::Parse(model, text));
  if (!text) return mask;
  ASOF_ASSIGN_OR_RETURN(const core::RespeltMask respelt, core::RespellKeys(model, *text, ""));
  if (respelt.was_in_doubt) mask.in_doubt_ = text;
  return mask;
}

// One resource whose keys leave it unclear what the mask means does not fail a whole read.
core::Mask ReadMask::ForResource(const core::Model& model, std::string_view value) const {
  if (!in_doubt_) return parsed_;
  const absl::StatusOr<core::RespeltMask> respelt = core::RespellKeys(model, *in_doubt_, value);
  warnings_->Add(respelt.ok() ? respelt->warning : ToStd(respelt.status().message()));
  return respelt.ok() ? core::Mask::Parse(model, respelt->text).value_or(parsed_) : parsed_;
}

std::string ReadMask::Show(const AipResult& result, AipResult::Resource resource) const {
  if (result.has_revision_messages()) return result.Show(std::move(resource));
  const core::Model& model = result.resource().model();
  if (in_doubt_) resource.value = result.resource().output_only().HideInput(resource.value);
  const core::Mask parsed = ForResource(model, resource.value);
  return parsed.Project(model, result.Show(std::move(resource)));
}

}  // namespace asof::server::api
