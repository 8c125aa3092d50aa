#include "server/service/v1/binding.h"

#include <cstdlib>
#include <optional>
#include <vector>

#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/service/survey.h"

namespace asof::server::service {
namespace {

// An Any that has a type, and where it stands in its request.
struct TypedAny {
  std::string_view type;
  std::string_view list;  // Empty if it is in no list.
  size_t index;
};

// Looks in the message's own fields, and in those of the items of its lists.
void FindTypedAnys(const pb::Message& message, std::string_view list, size_t index,
                   std::vector<TypedAny>& found) {
  if (const auto* any = dynamic_cast<const pb::Any*>(&message)) {
    if (!any->type_url().empty()) found.push_back({TypeOf(*any), list, index});
    return;
  }
  const pb::Reflection& reflection = *message.GetReflection();
  const pb::Descriptor& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    const pb::FieldDescriptor* field = type.field(i);
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      if (reflection.HasField(message, field))
        FindTypedAnys(reflection.GetMessage(message, field), list, index, found);
      continue;
    }
    for (int item = 0; item < reflection.FieldSize(message, field); ++item) {
      FindTypedAnys(reflection.GetRepeatedMessage(message, field, item), field->name(),
                    static_cast<size_t>(item), found);
    }
  }
}

}  // namespace

Method Declared(const Rule& rule) {
  const pb::ServiceDescriptor& service = *v1::SetRequest::descriptor()->file()->service(0);
  const pb::MethodDescriptor* rpc = service.FindMethodByName(std::string(rule.name));
  if (rpc == nullptr) std::abort();  // The table has a name that store.proto lacks.
  const auto has = [&](const char* field) {
    return rpc->input_type()->FindFieldByName(field) != nullptr;
  };
  return {.rule = rule,
          .streams = rpc->server_streaming(),
          .reads_past = has("at") || has("end") || has("to") || has("until"),
          .names_model = true,
          .carries_plan = CarriesPlan(*rpc->input_type())};
}

absl::Status ParseRequest(const Context& context, std::string_view bytes, pb::Message& request) {
  ASOF_RETURN_IF_ERROR(Survey(*request.GetDescriptor(), bytes,
                              context.bounds.ItemsMax(CarriesPlan(*request.GetDescriptor())),
                              Strings::kUtf8)
                           .status());
  if (request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return Invalid("the bytes are not a valid ", request.GetTypeName());
}

absl::StatusOr<const core::Model*> ReachModelOf(const Context& context,
                                                const pb::Message& request) {
  std::vector<TypedAny> anys;
  FindTypedAnys(request, {}, 0, anys);
  std::string name = request.GetReflection()->GetString(
      request, request.GetDescriptor()->FindFieldByName("model"));
  if (name.empty() && anys.empty())
    return Invalid("the request names no model: set `model`, or give an Any that has a type");
  if (name.empty()) name = anys.front().type;

  absl::StatusOr<const core::Model*> model = context.store.schema().FindModel(name);
  // A node of a cluster may not have heard of the model yet.
  if (!model.ok()) ASOF_RETURN_IF_ERROR(context.store.CheckFresh(std::nullopt));
  ASOF_RETURN_IF_ERROR(model.status());
  ASOF_RETURN_IF_ERROR(context.Reach(**model));
  for (const TypedAny& any : anys) {
    if (any.type == (*model)->name()) continue;
    return core::WithinItem(
        any.list, any.index,
        Invalid("it is a ", core::Printable(any.type), ", and not a ", (*model)->name()));
  }
  return model;
}

absl::StatusOr<std::string> KeyOf(const core::Model& model, pb::Any* key, const std::string* text) {
  if (key != nullptr && text != nullptr) return Invalid("give the key or its key_text, not both");
  if (text != nullptr) return model.key.FromText(*text, core::BytesAs::kThemselves);
  return key != nullptr ? Unpack(*key) : std::string();
}

absl::StatusOr<std::vector<std::string>> KeysOf(const core::Model& model, Anys& keys,
                                                const pb::RepeatedPtrField<std::string>& texts) {
  if (!keys.empty() && !texts.empty()) return Invalid("give the keys or their key_texts, not both");
  std::vector<std::string> all = Unpack(keys);
  for (const std::string& text : texts) {
    absl::StatusOr<std::string> key = KeyOf(model, nullptr, &text);
    if (!key.ok()) return core::WithinItem("key_texts", all.size(), key.status());
    all.push_back(*std::move(key));
  }
  return all;
}

}  // namespace asof::server::service
