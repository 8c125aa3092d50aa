#include "server/api/aip/strict.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server::api {

StrictRules::StrictRules(const core::Schema& schema, const core::Model& model,
                         const ResourceNames& names, const Declarations& declarations)
    : names_(names),
      has_create_(declarations.HasCreate(*model.plan->descriptor)),
      delete_time_(declarations.DeleteTimeOf(*model.plan)),
      references_(model, declarations) {
  // Many APIs have names under projects/p, and each deletes only its own resources.
  const std::string_view package = model.plan->descriptor->file()->package();
  for (const core::Model& other : schema.models()) {
    if (other.plan->descriptor->file()->package() == package && other.NameField() != nullptr)
      Relate(other, declarations);
  }
  std::ranges::stable_sort(children_, {}, &core::Guard::Child::is_singleton);
}

void StrictRules::Relate(const core::Model& other, const Declarations& declarations) {
  const core::pb::Descriptor& message = *other.plan->descriptor;
  bool is_child = false;
  bool is_singleton = true;
  for (const NamePattern& theirs : declarations.PatternsOf(message)) {
    for (const NamePattern& ours : names_.patterns()) {
      if (theirs.IsUnder(ours)) {
        is_child = true;
        is_singleton = is_singleton && theirs.IsSingleton() && !declarations.HasCreate(message);
      }
      // A parent that is a singleton too may exist without being stored.
      if (ours.IsSingleton() && !theirs.IsSingleton() && ours.Parent().Shape() == theirs.Shape() &&
          other.key.columns().size() == 1)
        parents_.push_back({&other, theirs});
    }
  }
  if (!is_child) return;
  const Field delete_time = other.strict ? declarations.DeleteTimeOf(*other.plan) : nullptr;
  children_.push_back({other.id, delete_time != nullptr ? delete_time->number : 0, is_singleton});
}

absl::Status StrictRules::CheckId(std::string_view id) {
  constexpr size_t kIdCharactersMax = 63;
  if (core::IsMadeOf(id, "-") && id.size() <= kIdCharactersMax && id.back() != '-' &&
      absl::ascii_islower(static_cast<uint8_t>(id.front())) &&
      absl::AsciiStrToLower(ToAbsl(id)) == id)
    return absl::OkStatus();
  return Invalid("the id ", core::Quoted(id), " must have at most ", kIdCharactersMax,
                 " lower-case letters, digits and hyphens, start with a letter, and not end in a "
                 "hyphen");
}

std::optional<core::Guard::Singleton> StrictRules::SingletonOf(std::string_view name) const {
  if (has_create_ || !names_.IsSingleton(name)) return std::nullopt;
  const std::string_view parent_name = name.substr(0, name.rfind('/'));
  for (const Parent& parent : parents_) {
    if (parent.pattern.Fits(parent_name))
      return core::Guard::Singleton{
          parent.model->id, core::WithField("", parent.model->NameField()->number, parent_name)};
  }
  return core::Guard::Singleton();
}

}  // namespace asof::server::api
