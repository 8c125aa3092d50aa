#include "server/api/aip/unenforced.h"

#include <algorithm>
#include <array>
#include <set>
#include <string_view>

#include "absl/strings/str_join.h"
#include "core/schema/excerpt.h"
#include "log/util/status.h"
#include "server/api/aip/declarations.h"
#include "server/api/aip/references.h"

namespace asof::server::api {
namespace {

// One kind of mark, and the names of the messages or the fields that have it.
struct MarkUses {
  std::string Text() const {
    return Cat(kind, " (", *names.begin(),
               names.size() == 1 ? "" : Cat(" and ", names.size() - 1, " more"), ")");
  }

  void AddIf(bool has_mark, std::string_view name) {
    if (has_mark) names.emplace(name);
  }

  std::string_view kind;
  std::set<std::string> names = {};
};

}  // namespace

std::string UnenforcedMarks(const core::Types& types, const std::vector<ModelInfo>& models) {
  const Declarations declarations(types);
  std::array<MarkUses, 8> uses = {{{"name patterns"},
                                   {"REQUIRED"},
                                   {"IMMUTABLE"},
                                   {"INPUT_ONLY"},
                                   {"resource references"},
                                   {"children"},
                                   {"singletons"},
                                   {"soft delete"}}};
  auto& [patterns, required, immutable, input_only, references, children, singletons, soft] = uses;
  for (const ModelInfo& info : models) {
    const core::MessagePlan* const model = types.Find(info.name);
    if (info.strict || model == nullptr) continue;
    const std::string_view name = model->descriptor->name();
    for (const NamePattern& pattern : declarations.PatternsOf(*model->descriptor)) {
      patterns.AddIf(true, name);
      singletons.AddIf(pattern.IsSingleton(), name);
      children.AddIf(!pattern.IsSingleton() && !pattern.Parent().empty(), name);
    }
    soft.AddIf(declarations.DeleteTimeOf(*model) != nullptr, name);
    for (const core::MessagePlan* plan : core::ReachedFrom({model})) {
      for (const core::FieldPlan& field : plan->fields) {
        if (field.behaviors.output_only) continue;
        const std::string path = Cat(plan->descriptor->name(), ".", field.name);
        required.AddIf(field.behaviors.required, path);
        immutable.AddIf(field.behaviors.immutable, path);
        input_only.AddIf(field.behaviors.input_only, path);
        references.AddIf(IsReference(field), path);
      }
    }
  }

  std::vector<std::string> texts;
  for (const MarkUses& each : uses) {
    if (!each.names.empty()) texts.push_back(each.Text());
  }
  if (texts.empty()) return "";
  return Cat("without --strict, these marks are not enforced: ", absl::StrJoin(texts, ", "));
}

}  // namespace asof::server::api
