#include "server/api/cloudvision/methods.h"

#include <map>
#include <utility>

#include "core/merge/canonical.h"
#include "core/schema/marks.h"
#include "core/store/some_reader.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/api/cloudvision/key_field.h"
#include "server/api/cloudvision/streams.h"
#include "server/api/common/ids.h"
#include "server/service/json_request.h"
#include "server/service/method_table.h"
#include "server/service/results.h"

namespace asof::server::api {
namespace {

using Resource = Versioned<std::string>;

// The number of fmp.DELETE_ERROR_INTERNAL.
constexpr uint64_t kDeleteErrorInternal = 2;

// The `error` of a response, which is a string or a wrapper.
absl::StatusOr<Field> ErrorIn(FieldBinding& binding) {
  const Field bare = binding.One("error", kString);
  return Needed(bare != nullptr ? bare : binding.One("error", kStringValue), binding, "error");
}

// A response with a resource and its time.
struct ValueResponse {
  static absl::StatusOr<ValueResponse> Of(const Method& method) {
    FieldBinding out(*method.response);
    ASOF_ASSIGN_OR_RETURN(const Field value,
                          Needed(out.One("value", method.model->name()), out, "value"));
    return ValueResponse{value, out.One("time", kTimestamp)};
  }

  std::string Make(const Resource& resource) const {
    return Response().Add(value, resource.value).AddTime(time, resource.time).Finish();
  }

  Field value;
  Field time;
};

// A stream of the items that failed.
struct FailureResponse {
  static absl::StatusOr<FailureResponse> Of(const Method& method) {
    FieldBinding out(*method.response);
    ASOF_ASSIGN_OR_RETURN(const KeyField key, KeyField::In(out, *method.model));
    ASOF_ASSIGN_OR_RETURN(const Field error, ErrorIn(out));
    return FailureResponse{key, error, out.One("type", kNumber)};
  }

  // The replies of SetSome, DeleteSome or DeleteAll: one message for each item that failed.
  Replies operator()(Outcomes<std::string> outcomes) const {
    const std::optional<Time> time = LastTimeOf(outcomes);
    const size_t count = outcomes.failures.size();
    return Listed(time, count, [*this, failures = std::move(outcomes.failures)](size_t i) {
      Response response;
      key.Write(failures[i].key, response);
      return response.AddText(error, CodeAndMessage(failures[i].status))
          .AddNumber(type, kDeleteErrorInternal)
          .Finish();
    });
  }

  KeyField key;
  Field error;
  Field type;
};

bool MakesUpKeys(const core::Model& model) {
  const pb::Descriptor& message = *model.plan->descriptor;
  const std::string option =
      core::ForeignOption(message.options(), *message.file(), "fmp.require_set_key");
  return !option.empty() && core::FirstRecord(option).bits == 0;
}

absl::Status BindGetOne(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const KeyField key, KeyField::In(in, *model));
  const Field time = in.One("time", kTimestamp);
  ASOF_ASSIGN_OR_RETURN(const ValueResponse out, ValueResponse::Of(method));
  method.open = [=](const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> asked, request.TimeIn(time));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> at, context.At(asked));
    ASOF_ASSIGN_OR_RETURN(const Resource found,
                          context.store.GetOne(model->name(), key.Read(request), {.at = at}));
    return OneReply(found.read_time, out.Make(found));
  };
  return absl::OkStatus();
}

absl::Status BindGetSome(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const KeyField keys, KeyField::In(in, *model, true));
  const Field time = in.One("time", kTimestamp);
  ASOF_ASSIGN_OR_RETURN(const ValueResponse out, ValueResponse::Of(method));
  FieldBinding failed(*method.response);
  ASOF_ASSIGN_OR_RETURN(const Field error, ErrorIn(failed));
  method.open = [=](const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> asked, request.TimeIn(time));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> wanted, context.At(asked));
    ASOF_ASSIGN_OR_RETURN(core::SomeReader started,
                          core::SomeReader::Start(context.store, model->name(),
                                                  keys.ReadAll(request), {.at = wanted}));
    const auto reader = std::make_shared<core::SomeReader>(std::move(started));
    const auto next = [=, i = size_t{0}](std::string& message) mutable {
      if (i == reader->keys().size()) return Step::kEnd;
      const std::string& key = reader->keys()[i++];
      if (const auto found = reader->Next(); found.ok()) {
        message = out.Make(*found);
      } else {
        const std::string named =
            core::Canonicalize(*model->plan, model->key.Extract(key)).value_or("");
        message = Response()
                      .Add(out.value, named)
                      .AddText(error, CodeAndMessage(found.status()))
                      .Finish();
      }
      return Step::kItem;
    };
    return Replies{reader->at(), next, [reader] { return reader->held_bytes(); }};
  };
  return absl::OkStatus();
}

absl::Status BindSet(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const Field value, Needed(in.One("value", model->name()), in, "value"));
  ASOF_ASSIGN_OR_RETURN(const ValueResponse out, ValueResponse::Of(method));
  method.write = [=, makes_up = MakesUpKeys(*model)](
                     const Context& context, std::string_view bytes,
                     const Callback<Replies>& done) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    WarnOfBlanksInSets(context, *model);
    std::string resource = request.Bytes(value);
    if (makes_up) {
      ASOF_ASSIGN_OR_RETURN(resource, MakeUpKey(*model, resource, context.options.request_id, 0));
    }
    context.store.SetAsync(
        model->name(), resource, context.options, [out, done](const absl::StatusOr<Resource>& set) {
          set.ok() ? done(OneReply(set->time, out.Make(*set))) : done(set.status());
        });
    return absl::OkStatus();
  };
  return absl::OkStatus();
}

absl::Status BindSetSome(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const Field values, Needed(in.Many("values", model->name()), in, "values"));
  ASOF_ASSIGN_OR_RETURN(const FailureResponse out, FailureResponse::Of(method));
  method.write = [=, makes_up = MakesUpKeys(*model)](
                     const Context& context, std::string_view bytes,
                     const Callback<Replies>& done) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    WarnOfBlanksInSets(context, *model);
    std::vector<std::string> all = request.List(values);
    for (size_t i = 0; makes_up && i < all.size(); ++i) {
      ASOF_ASSIGN_OR_RETURN(all[i], MakeUpKey(*model, all[i], context.options.request_id, i));
    }
    context.store.SetSomeAsync(model->name(), all, context.options,
                               Replying<Outcomes<std::string>>(done, out));
    return absl::OkStatus();
  };
  return absl::OkStatus();
}

absl::Status BindDelete(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  FieldBinding out(*method.response);
  ASOF_ASSIGN_OR_RETURN(const KeyField key, KeyField::In(in, *model));
  const KeyField echo = KeyField::In(out, *model).value_or(KeyField());
  const auto reply = [echo, time = out.One("time", kTimestamp)](const Resource& deleted) {
    Response response;
    echo.Write(deleted.value, response);
    return OneReply(deleted.time, response.AddTime(time, deleted.time).Finish());
  };
  method.write = [=](const Context& context, std::string_view bytes,
                     const Callback<Replies>& done) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    context.store.DeleteAsync(model->name(), key.Read(request), context.options,
                              [reply, done](const absl::StatusOr<Resource>& deleted) {
                                deleted.ok() ? done(reply(*deleted)) : done(deleted.status());
                              });
    return absl::OkStatus();
  };
  return absl::OkStatus();
}

absl::Status BindDeleteSome(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  ASOF_ASSIGN_OR_RETURN(const KeyField keys, KeyField::In(in, *model, true));
  ASOF_ASSIGN_OR_RETURN(const FailureResponse out, FailureResponse::Of(method));
  method.write = [=](const Context& context, std::string_view bytes,
                     const Callback<Replies>& done) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    context.store.DeleteSomeAsync(model->name(), keys.ReadAll(request), context.options,
                                  Replying<Outcomes<std::string>>(done, out));
    return absl::OkStatus();
  };
  return absl::OkStatus();
}

absl::Status BindDeleteAll(Method& method) {
  const core::Model* model = method.model;
  FieldBinding in(*method.request);
  const Field filters = in.Many("partial_eq_filter", model->name());
  in.Explain("filter", kOwnFilterAdvice);
  ASOF_ASSIGN_OR_RETURN(const FailureResponse out, FailureResponse::Of(method));
  method.open = [=](const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    WarnOfBlanksInFilters(context, *model);
    ASOF_ASSIGN_OR_RETURN(auto deleter,
                          context.store.StartDeleteAll(model->name(), {FiltersIn(request, filters)},
                                                       context.options));
    return WhenFinished(deleter, out);
  };
  return absl::OkStatus();
}

template <StreamShape kShape>
absl::Status BindStreamAs(Method& method) {
  return BindStream(kShape, method);
}

struct Row {
  std::string_view rule;  // The row of the method table whose rule it takes.
  bool streams;
  absl::Status (*bind)(Method&);
};

const std::map<std::string_view, Row>& Table() {
  using enum StreamShape;
  static const auto* const table = new std::map<std::string_view, Row>{
      {"GetOne", {"GetOne", false, BindGetOne}},
      {"GetSome", {"GetSome", true, BindGetSome}},
      {"GetAll", {"GetAll", true, BindStreamAs<kPlain>}},
      {"GetAllBatched", {"GetAll", true, BindStreamAs<kBatched>}},
      {"GetMeta", {"Count", false, BindStreamAs<kCounted>}},
      {"Subscribe", {"Subscribe", true, BindStreamAs<kPlain>}},
      {"SubscribeBatched", {"Subscribe", true, BindStreamAs<kBatched>}},
      {"SubscribeMeta", {"Subscribe", true, BindStreamAs<kCounted>}},
      {"Set", {"Set", false, BindSet}},
      {"SetSome", {"SetSome", true, BindSetSome}},
      {"Delete", {"Delete", false, BindDelete}},
      {"DeleteSome", {"DeleteSome", true, BindDeleteSome}},
      {"DeleteAll", {"DeleteAll", true, BindDeleteAll}}};
  return *table;
}

}  // namespace

bool IsCloudVisionMethod(std::string_view name) { return Table().contains(name); }

absl::Status BindCloudVision(std::string_view name, Method& method) {
  const Row& row = Table().at(name);
  if (method.streams != row.streams)
    return Invalid(row.streams ? "it must return a stream" : "it must not return a stream");
  method.rule = RuleOf(row.rule);
  return row.bind(method);
}

}  // namespace asof::server::api
