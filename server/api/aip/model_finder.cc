#include "server/api/aip/model_finder.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "log/util/status.h"
#include "server/api/aip/route_shape.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

constexpr std::array<std::pair<std::string_view, AipName>, 10> kVerbs = {
    {{"Get", {Verb::kGet}},
     {"List", {Verb::kList}},
     {"Create", {Verb::kCreate}},
     {"Update", {Verb::kUpdate}},
     {"Delete", {Verb::kDelete}},
     {"Undelete", {Verb::kUndelete}},
     {"BatchGet", {Verb::kGet, true}},
     {"BatchCreate", {Verb::kCreate, true}},
     {"BatchUpdate", {Verb::kUpdate, true}},
     {"BatchDelete", {Verb::kDelete, true}}}};

struct RevisionMethod {
  std::string_view prefix;
  std::string_view suffix;
  AipName name;
};

constexpr std::array<RevisionMethod, 4> kRevisionMethods = {
    {{"Get", "Revision", {Verb::kGet, false, true}},
     {"List", "Revisions", {Verb::kList, false, true}},
     {"Rollback", "", {Verb::kRollback, false, true}},
     {"Commit", "", {Verb::kUpdate}}}};

struct VerbAndNoun {
  static std::optional<VerbAndNoun> Of(const pb::MethodDescriptor& rpc) {
    for (const auto& [word, name] : kVerbs) {
      if (rpc.name().starts_with(word))
        return VerbAndNoun{name, std::string(rpc.name()).substr(word.size())};
    }
    return std::nullopt;
  }

  bool is_plural() const { return name.is_batch || name.verb == Verb::kList; }

  AipName name;
  std::string noun;
};

std::optional<Verb> VerbOfRoute(const RouteShape& route) {
  if (route.verb == "GET") return route.is_collection() ? Verb::kList : Verb::kGet;
  if (route.is_collection())
    return route.verb == "POST" ? std::optional(Verb::kCreate) : std::nullopt;
  if (route.verb == "PATCH" || route.verb == "PUT") return Verb::kUpdate;
  return route.verb == "DELETE" ? std::optional(Verb::kDelete) : std::nullopt;
}

bool IsNear(const pb::MethodDescriptor& rpc, const core::Model& model) {
  return model.plan->descriptor->file()->package() == rpc.file()->package();
}

bool ServiceReturns(const pb::ServiceDescriptor& service, const core::Model& model) {
  for (int i = 0; i < service.method_count(); ++i) {
    if (service.method(i)->output_type()->full_name() == model.name()) return true;
  }
  return false;
}

// Whether a request refers to the model's type, or the Get of the same noun returns the model.
bool IsTiedByType(const pb::MethodDescriptor& rpc, const std::string& noun,
                  const core::Model& model) {
  const pb::Descriptor& message = *model.plan->descriptor;
  const std::string type = core::ResourceOption::Of(message).type;
  for (int i = 0; i < rpc.input_type()->field_count() && !type.empty(); ++i) {
    if (core::ReferenceOption::Of(*rpc.input_type()->field(i)).type == type) return true;
  }
  const pb::MethodDescriptor* const get = rpc.service()->FindMethodByName("Get" + noun);
  return get != nullptr && Returns(*get, message);
}

// Their messages need not have the model's type, so that binding them shows nothing.
bool HasOnlyName(Verb verb) { return verb == Verb::kDelete || verb == Verb::kUndelete; }

// Whether the method's name ends in the last word of the model's, or of its plural.
bool EndsAsModel(const pb::MethodDescriptor& rpc, const core::Model& model) {
  const std::string method = SnakeCase(rpc.name());
  return std::ranges::any_of(AllPluralsOf(*model.plan->descriptor), [&](const std::string& name) {
    const std::string words = Cat("_", SnakeCase(name));
    return method.ends_with(words.substr(words.rfind('_')));
  });
}

void AddEndings(const std::string& name, const core::Model& model,
                std::multimap<std::string, const core::Model*>& models) {
  for (size_t i = 0; i < name.size(); ++i) {
    if (absl::ascii_isupper(static_cast<uint8_t>(name[i]))) models.emplace(name.substr(i), &model);
  }
}

}  // namespace

ModelFinder::ModelFinder(const core::Schema& schema, const Declarations& declarations)
    : declarations_(declarations) {
  for (const core::Model& model : schema.models()) {
    const pb::Descriptor& message = *model.plan->descriptor;
    const core::ResourceOption option = core::ResourceOption::Of(message);
    by_singular_.emplace(message.name(), &model);
    for (const std::string& plural : AllPluralsOf(message)) {
      by_plural_.emplace(plural, &model);
      if (option.is_given) AddEndings(plural, model, by_short_plural_);
    }
    if (!option.is_given) continue;
    AddEndings(std::string(message.name()), model, by_short_singular_);
    by_short_singular_.emplace(option.type.substr(option.type.find('/') + 1), &model);
    for (const NamePattern& pattern : declarations.PatternsOf(message))
      by_shape_.emplace(pattern.Shape(), &model);
  }
}

std::vector<Candidate> ModelFinder::Nearest(const Models& models, const std::string& key,
                                            const pb::MethodDescriptor& rpc, AipName name) {
  std::vector<Candidate> found;
  const auto [first, last] = models.equal_range(key);
  for (auto each = first; each != last; ++each) found.push_back({each->second, name});
  std::ranges::stable_partition(found,
                                [&](const Candidate& each) { return IsNear(rpc, *each.model); });
  std::erase_if(found, [&](const Candidate& each) {
    return HasOnlyName(name.verb) && !IsNear(rpc, *each.model) &&
           !ServiceReturns(*rpc.service(), *each.model);
  });
  return found;
}

absl::StatusOr<std::vector<Candidate>> ModelFinder::ByName(const pb::MethodDescriptor& rpc,
                                                           const core::Model* generated_for) const {
  const std::optional<VerbAndNoun> words = VerbAndNoun::Of(rpc);
  if (!words) return Invalid("it is a custom method");
  if (generated_for != nullptr) return std::vector<Candidate>{{generated_for, words->name}};
  std::vector<Candidate> found =
      Nearest(words->is_plural() ? by_plural_ : by_singular_, words->noun, rpc, words->name);
  if (found.empty()) return Invalid(words->noun, " is not the name of a model of this store");
  return found;
}

std::vector<Candidate> ModelFinder::OfRevisions(const pb::MethodDescriptor& rpc) const {
  for (const auto& [prefix, suffix, name] : kRevisionMethods) {
    std::string_view noun = rpc.name();
    if (!noun.starts_with(prefix) || !noun.substr(prefix.size()).ends_with(suffix)) continue;
    noun = noun.substr(prefix.size(), noun.size() - prefix.size() - suffix.size());
    std::vector<Candidate> found = Nearest(by_singular_, std::string(noun), rpc, name);
    std::erase_if(found, [&](const Candidate& each) {
      return each.model->NameField() == nullptr ||
             !declarations_.HasRevisions(*each.model->plan->descriptor) ||
             !(IsNear(rpc, *each.model) || ServiceReturns(*rpc.service(), *each.model));
    });
    return found;
  }
  return {};
}

std::vector<Candidate> ModelFinder::ByType(const pb::MethodDescriptor& rpc) const {
  const std::optional<VerbAndNoun> words = VerbAndNoun::Of(rpc);
  const std::vector<RouteShape> routes = RouteShape::AllOf(rpc);
  // Batches and Undelete have custom verbs by rule. Any other method with one does something else.
  const bool may_have_custom_verb =
      words && (words->name.is_batch || words->name.verb == Verb::kUndelete);
  if (!may_have_custom_verb && std::ranges::any_of(routes, &RouteShape::has_custom_verb)) return {};

  std::vector<Candidate> found;
  for (const RouteShape& route : routes) {
    const std::optional<Verb> verb = words ? words->name.verb : VerbOfRoute(route);
    if (!verb) continue;
    const AipName name = words ? words->name : AipName{*verb};
    // A Create may be the PUT of a name.
    if (*verb != Verb::kCreate && route.is_collection() != (name.is_batch || *verb == Verb::kList))
      continue;
    // DeleteBookCover may have a book's route, and must not delete the book.
    std::ranges::copy_if(Nearest(by_shape_, route.NameShape(), rpc, name),
                         std::back_inserter(found), [&](const Candidate& each) {
                           return !HasOnlyName(*verb) || EndsAsModel(rpc, *each.model);
                         });
  }
  if (!words) return found;
  for (const Candidate& each : Nearest(words->is_plural() ? by_short_plural_ : by_short_singular_,
                                       words->noun, rpc, words->name)) {
    if (!HasOnlyName(each.name.verb) || IsTiedByType(rpc, words->noun, *each.model))
      found.push_back(each);
  }
  // Of two models whose names have one shape, a Delete is about the one that its types point to.
  if (HasOnlyName(words->name.verb)) {
    std::ranges::stable_partition(
        found, [&](const Candidate& each) { return IsTiedByType(rpc, words->noun, *each.model); });
  }
  return found;
}

}  // namespace asof::server::api
