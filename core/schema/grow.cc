#include "core/schema/grow.h"

#include <algorithm>
#include <set>

#include "core/schema/indexes.h"
#include "core/schema/key_growth.h"
#include "core/schema/marks.h"
#include "core/schema/union_files.h"
#include "core/schema/widen.h"
#include "core/text/names.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

bool Contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// Returns the full names of the messages to register.
absl::StatusOr<std::vector<std::string>> ChooseModels(const Schema& current, const Types& incoming,
                                                      const SchemaOptions& options) {
  std::vector<std::string_view> messages;
  for (const auto& [name, plan] : incoming.plans()) {
    if (!plan.is_map_entry && FindBuiltInFile(plan.descriptor->file()->name()) == nullptr) {
      messages.emplace_back(name);
    }
  }
  std::vector<std::string> chosen;
  const auto choose = [&](const std::string& name) {
    if (!Contains(chosen, name)) chosen.push_back(name);
  };
  for (const std::string& name : options.models) {
    ASOF_ASSIGN_OR_RETURN(const size_t position, FindBySuffix("message", name, messages));
    choose(std::string(messages[position]));
  }
  if (!chosen.empty()) return chosen;
  std::set<std::string> models;
  for (const Model& model : current.models()) models.insert(model.name());
  chosen = MarkedMessages::In(incoming, incoming.files(), options.model_options, models).chosen;
  for (const Model& model : current.models()) {
    if (incoming.Find(model.name()) != nullptr) choose(model.name());
  }
  if (!chosen.empty()) return chosen;
  return Invalid("no message is marked as a model: name one with --model",
                 messages.empty() ? "" : Cat(", such as ", messages.front()),
                 ", or give it `option (asof.model) = true;`");
}

}  // namespace

MarkedMessages MarkedMessages::In(const Types& types,
                                  const std::vector<const pb::FileDescriptor*>& files,
                                  const ModelOptions& options,
                                  const std::set<std::string>& models) {
  MarkedMessages marked;
  for (const pb::FileDescriptor* file : files) {
    for (const std::string& name : MarkedModels(*file)) {
      const MessagePlan& plan = *types.Find(name);
      const bool is_keyless = ResourceOption::Of(*plan.descriptor).is_given &&
                              !models.contains(name) && options.key.empty() &&
                              !HasKey(plan, options);
      (is_keyless ? marked.keyless : marked.chosen).push_back(name);
    }
  }
  if (marked.chosen.empty()) marked.chosen.swap(marked.keyless);
  return marked;
}

absl::StatusOr<Growth> Grow(const FullSchema& current, const pb::FileDescriptorSet& files,
                            const SchemaOptions& options) {
  stored::Schema next = current.stored();
  ASOF_ASSIGN_OR_RETURN(const Widened widened, Widen(current.types(), files, options.rename, next));
  const std::unique_ptr<const Types>& incoming = widened.incoming;
  ASOF_ASSIGN_OR_RETURN(const std::vector<std::string> chosen,
                        ChooseModels(current, *incoming, options));
  ASOF_ASSIGN_OR_RETURN(*next.mutable_files(),
                        UniteFiles(widened.stored_or(current.types()), *incoming, options.rename));
  ASOF_ASSIGN_OR_RETURN(const std::unique_ptr<const Types> united, Types::Build(next.files()));

  for (const std::string& name : chosen) {
    const auto is_it = [&](const stored::Model& model) { return model.name() == name; };
    if (std::none_of(next.models().begin(), next.models().end(), is_it)) {
      next.add_models()->set_name(name);
    }
  }
  if (static_cast<size_t>(next.models_size()) > kModelsMax) {
    return Invalid("a store has a limit of ", kModelsMax, " models");
  }
  // Every model is checked, since a model that is not being registered may share its key message
  // with one that is.
  const ModelOptions no_options;
  for (int i = 0; i < next.models_size(); ++i) {
    stored::Model& model = *next.mutable_models(i);
    if (model.name().empty()) continue;
    const KeyChange change{
        .before = current.FindModel(static_cast<ModelId>(i + 1)),
        .incoming = incoming->Find(model.name()),
        .after = *united->Find(model.name()),
        .options = Contains(chosen, model.name()) ? options.model_options : no_options};
    ASOF_RETURN_IF_ERROR(Within(model.name(), GrowKey(change, model)));
    model.set_require_mask(change.options.require_mask.value_or(model.require_mask()));
    model.set_strict(change.options.strict.value_or(model.strict()));
    if (Contains(chosen, model.name()))
      ASOF_RETURN_IF_ERROR(Within(model.name(), AddMarkedIndexes(*change.incoming, model)));
  }
  ASOF_RETURN_IF_ERROR(CheckSubresourceKeys(current.types(), *united));

  Growth growth;
  if (next.SerializeAsString() != current.stored().SerializeAsString()) {
    ASOF_ASSIGN_OR_RETURN(growth.schema, FullSchema::Build(current.version() + 1, std::move(next)));
  }
  for (const std::string& name : chosen) {
    ASOF_ASSIGN_OR_RETURN(const Model* model,
                          (growth.schema ? *growth.schema : current).FindModel(name));
    growth.registered.push_back(model->Info());
  }
  return growth;
}

absl::Status CheckUsableAsStored(const Schema& current, const Growth& growth) {
  for (const ModelInfo& model : growth.registered) {
    ASOF_ASSIGN_OR_RETURN(const Model* stored, current.FindModel(model.name));
    if (stored->name() != model.name)
      return absl::NotFoundError(Cat("there is no model ", model.name));
  }
  return absl::OkStatus();
}

}  // namespace asof::core
