#include "tools/asof/batch_request.h"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "core/json/read.h"
#include "core/limits.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "log/util/status.h"

namespace asof::tools {
namespace {

using core::Json;
using Kind = Json::Kind;

std::string CamelCase(std::string_view name) {
  std::string camel;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool joins = name[i] == '_' && i + 1 < name.size();
    camel += joins ? absl::ascii_toupper(static_cast<unsigned char>(name[++i])) : name[i];
  }
  return camel;
}

absl::Status Expect(const Json& json, Kind kind) {
  if (json.kind == kind) return absl::OkStatus();
  Json wanted;
  wanted.kind = kind;
  return core::AtLine(json.line,
                      Within(core::Printable(json.name),
                             Invalid("expected ", wanted.KindText(), ", found ", json.KindText())));
}

// An object's members, by their camelCase names. A member that is null counts as absent.
class Members {
 public:
  static absl::StatusOr<Members> Of(const Json& object, const std::vector<std::string>& known) {
    ASOF_RETURN_IF_ERROR(Expect(object, Kind::kObject));
    Members members;
    for (const Json& member : object.children) {
      const std::string name = CamelCase(member.name);
      if (std::count(known.begin(), known.end(), name) == 0) {
        return core::AtLine(member.line, Invalid("there is no member ", core::Quoted(member.name),
                                                 core::SuggestNearest(name, known)));
      }
      if (member.kind != Kind::kNull && !members.found_.emplace(name, member).second) {
        return core::AtLine(member.line, Invalid(name, " is given twice"));
      }
    }
    return members;
  }

  const Json* Find(const std::string& name) const {
    const auto found = found_.find(name);
    return found == found_.end() ? nullptr : &found->second;
  }

  // Returns the text of a member that is a string or a bool.
  absl::StatusOr<std::optional<std::string>> Text(const std::string& name,
                                                  Kind kind = Kind::kString) const {
    const Json* member = Find(name);
    if (member == nullptr) return std::nullopt;
    ASOF_RETURN_IF_ERROR(Expect(*member, kind));
    return std::string(member->text);
  }

 private:
  std::map<std::string, Json> found_;
};

// Reads a FieldMask in its JSON form, "a,b", or as its message, {"paths": ["a", "b"]}.
absl::StatusOr<std::optional<std::string>> ReadMask(const Members& members) {
  const Json* mask = members.Find("updateMask");
  if (mask == nullptr || mask->kind != Kind::kObject) return members.Text("updateMask");
  ASOF_ASSIGN_OR_RETURN(const Members message, Members::Of(*mask, {"paths"}));
  std::string paths;
  const char* separator = "";
  if (const Json* list = message.Find("paths")) {
    ASOF_RETURN_IF_ERROR(Expect(*list, Kind::kArray));
    for (const Json& path : list->children) {
      ASOF_RETURN_IF_ERROR(Expect(path, Kind::kString));
      paths.append(std::exchange(separator, ",")).append(path.text);
    }
  }
  return paths;
}

// Reads the members that the batch and a request both have.
absl::Status ReadShared(const Members& members, std::string& parent, UpdateOptions& update) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> text, members.Text("parent"));
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> allow,
                        members.Text("allowMissing", Kind::kBool));
  ASOF_ASSIGN_OR_RETURN(update.mask, ReadMask(members));
  parent = text.value_or("");
  update.allow_missing = allow == "true";
  return absl::OkStatus();
}

// Checks that a request agrees with its batch. Only the JSON tells `false` from an absent member,
// so the store cannot check this.
absl::Status CheckAllowMissing(const Members& members, std::optional<bool> shared) {
  const Json* own = members.Find("allowMissing");
  if (own == nullptr || !shared || (own->text == "true") == *shared) return absl::OkStatus();
  return core::AtLine(
      own->line, Invalid("its allowMissing differs from the batch's, or from --allow-missing"));
}

absl::StatusOr<UpdateRequest<std::string>> ReadRequest(const Store& store,
                                                       const core::MessagePlan& model,
                                                       const Json& json,
                                                       std::optional<bool> allow_missing) {
  ASOF_ASSIGN_OR_RETURN(
      const Members members,
      Members::Of(json, {"value", "updateMask", "allowMissing", "ifTime", "parent"}));
  const Json* value = members.Find("value");
  if (value == nullptr) return core::AtLine(json.line, Invalid("it has no value"));
  UpdateRequest<std::string> request;
  ASOF_ASSIGN_OR_RETURN(request.value, core::JsonToWire(model, *value));
  ASOF_RETURN_IF_ERROR(ReadShared(members, request.parent, request.update));
  ASOF_RETURN_IF_ERROR(CheckAllowMissing(members, allow_missing));
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> if_time, members.Text("ifTime"));
  if (if_time) {
    ASOF_ASSIGN_OR_RETURN(request.if_time, store.ParseTime(*if_time));
  }
  return request;
}

// Passes each request to `advice`. The values may spell a map key of the batch's mask in different
// ways, and then each request gets a mask of its own.
absl::Status Advise(const core::Model& model, const Json& requests, UpdateAdvice& advice,
                    BatchUpdateRequest<std::string>& batch) {
  std::vector<std::optional<std::string>> masks;
  bool is_respelt = false;
  size_t mask_bytes = 0;
  for (const Json& each : requests.children) {
    const UpdateRequest<std::string>& request = batch.requests[masks.size()];
    UpdateOptions update = batch.update;
    if (request.update.mask) update.mask = request.update.mask;
    // The store refuses both of these cases, with its own messages.
    mask_bytes += update.mask ? update.mask->size() : 0;
    if (mask_bytes > core::kRequestLimit.bytes ||
        !core::CheckSameMask(model, request.update.mask, batch.update.mask).ok())
      return absl::OkStatus();
    absl::StatusOr<std::optional<std::string>> mask =
        advice.Add(*each.Find("value"), request.value, update);
    ASOF_RETURN_IF_ERROR(core::WithinItem(core::kBatchUpdateItems, masks.size(), mask.status()));
    is_respelt = is_respelt || *mask != update.mask;
    masks.push_back(*std::move(mask));
  }
  if (!is_respelt) return absl::OkStatus();
  batch.update.mask.reset();
  for (size_t i = 0; i < masks.size(); ++i) batch.requests[i].update.mask = std::move(masks[i]);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<BatchUpdateRequest<std::string>> ReadBatchRequest(const Store& store,
                                                                 const core::Model& model,
                                                                 const Json& json,
                                                                 const UpdateOptions& flags,
                                                                 UpdateAdvice& advice) {
  ASOF_ASSIGN_OR_RETURN(const Members members,
                        Members::Of(json, {"requests", "parent", "updateMask", "allowMissing"}));
  BatchUpdateRequest<std::string> batch;
  ASOF_RETURN_IF_ERROR(ReadShared(members, batch.parent, batch.update));
  std::optional<bool> allow_missing = flags.allow_missing ? std::optional(true) : std::nullopt;
  ASOF_RETURN_IF_ERROR(CheckAllowMissing(members, allow_missing));
  if (members.Find("allowMissing") != nullptr) allow_missing = batch.update.allow_missing;
  batch.update = {batch.update.mask, flags.replace_repeated, flags.replace_messages,
                  allow_missing.value_or(false)};
  const Json* requests = members.Find("requests");
  if (requests == nullptr) return batch;
  ASOF_RETURN_IF_ERROR(Expect(*requests, Kind::kArray));
  if (const size_t count = requests->children.Count(); count > 0)
    ASOF_RETURN_IF_ERROR(core::CheckBatchSize(core::kBatchUpdateItems, count));
  for (const Json& each : requests->children) {
    absl::StatusOr<UpdateRequest<std::string>> request =
        ReadRequest(store, *model.plan, each, allow_missing);
    ASOF_RETURN_IF_ERROR(
        core::WithinItem(core::kBatchUpdateItems, batch.requests.size(), request.status()));
    batch.requests.push_back(*std::move(request));
  }
  ASOF_RETURN_IF_ERROR(Advise(model, *requests, advice, batch));
  return batch;
}

}  // namespace asof::tools
