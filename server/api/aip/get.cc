#include "server/api/aip/get.h"

#include <utility>

#include "core/query/despite_prunes.h"
#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/aip/read_mask.h"
#include "server/api/aip/request_fields.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

using Result = std::shared_ptr<const AipResult>;

absl::StatusOr<AipResult::Resource> ReadSingleton(const core::ServedStore& store,
                                                  const core::Model& model, const std::string& key,
                                                  const core::Guard::Singleton& singleton,
                                                  std::optional<Time> asked) {
  ASOF_ASSIGN_OR_RETURN(const Time at, store.Settle(asked));
  absl::StatusOr<AipResult::Resource> stored = store.GetOne(model.name(), key, {at});
  if (!absl::IsNotFound(stored.status())) return stored;
  if (const core::Model* const parent = store.schema().FindModel(singleton.parent_model))
    ASOF_RETURN_IF_ERROR(store.GetOne(parent->name(), singleton.parent, {at}).status());
  return AipResult::Resource{key, core::kNeverWritten, at};
}

// The request of a Get, which may be one of a BatchGet's.
struct GetFields {
  static absl::StatusOr<GetFields> Of(const core::MessagePlan& request, const AipResult& method) {
    FieldBinding in(request);
    NamedKey key(in, method);
    if (!key.is_whole()) return Invalid(request.name(), " lacks the key's fields");
    const Field read_mask =
        method.has_revision_messages() ? nullptr : in.One("read_mask", kFieldMask);
    const Field revision_id =
        method.resource().has_revisions() ? in.One("revision_id", kString) : nullptr;
    if (method.resource().strict()) in.RequireMarked();
    return GetFields{std::move(in), std::move(key), read_mask, revision_id};
  }

  FieldBinding in;
  NamedKey key;
  Field read_mask;
  Field revision_id;
};

// `key` is a resource with the key's fields. Its name may be that of a revision.
absl::StatusOr<AipResult::Resource> LookUp(const core::ServedStore& store, const AipResult& method,
                                           std::string key, std::string revision_id,
                                           std::optional<Time> at) {
  const AipResource& resource = method.resource();
  const ResourceNames& names = resource.names();
  std::string name(names.In(key));
  std::optional<RevisionName> revision =
      resource.has_revisions() ? RevisionName::Parse(name) : std::nullopt;
  const bool has_mark = revision && name[revision->resource.size()] == '@';
  if (method.has_revision_messages() && !revision)
    return Invalid(core::Quoted(name),
                   " is not the name of a revision, which ends in /revisions/ID");
  if (has_mark || method.has_revision_messages()) {
    name = std::move(revision->resource);
    revision_id = std::move(revision->id);
    key = names.With(key, name);
  }
  if (resource.strict()) ASOF_RETURN_IF_ERROR(names.Check(name));

  if (!revision_id.empty()) {
    ASOF_ASSIGN_OR_RETURN(AipResult::Resource found,
                          ReadRevision(store, resource.model(), key, revision_id, at));
    if (has_mark && !method.has_revision_messages())
      found.value = names.With(found.value, Cat(name, "@", RevisionId(found.time)));
    return found;
  }
  if (const auto singleton =
          resource.strict() ? resource.strict()->SingletonOf(name) : std::nullopt)
    return core::DespitePrunes(
        [&] { return ReadSingleton(store, resource.model(), key, *singleton, at); });
  return store.GetOne(resource.model().name(), key, {at});
}

absl::Status BindGet(const Result& result, Method& method) {
  ASOF_ASSIGN_OR_RETURN(const GetFields get, GetFields::Of(*method.request, *result));
  method.rule = RuleOf("GetOne");
  method.open = [get, result](const Context& context,
                              std::string_view bytes) -> absl::StatusOr<Replies> {
    const core::Model& model = result->resource().model();
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(get.in, bytes));
    ASOF_ASSIGN_OR_RETURN(const ReadMask mask,
                          ReadMask::In(context, request, get.read_mask, model));
    ASOF_ASSIGN_OR_RETURN(AipResult::Resource found,
                          LookUp(context.store, *result, get.key.Read(request),
                                 request.Bytes(get.revision_id), context.at));
    const Time read_time = found.read_time;
    ASOF_ASSIGN_OR_RETURN(
        std::string response,
        result->Make(1, found.time, context.bounds.frame_bytes_max,
                     [&](size_t /*i*/) { return mask.Show(*result, std::move(found)); }));
    return OneReply(read_time, std::move(response));
  };
  return absl::OkStatus();
}

// Its items are `names`, or else the `requests` of Gets.
struct BatchGetFields {
  // Returns one item's resource, as it is sent.
  absl::StatusOr<std::string> Read(const Context& context, const AipResult& method,
                                   const std::string& shared_parent, const ReadMask& shared_mask,
                                   const std::string& item, Time at) const {
    const AipResource& resource = method.resource();
    std::string key;
    std::string revision_id;
    std::optional<ReadMask> own_mask;
    if (get) {
      ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(get->in, item));
      key = get->key.Read(request);
      revision_id = request.Bytes(get->revision_id);
      if (request.Has(get->read_mask)) {
        ASOF_ASSIGN_OR_RETURN(own_mask,
                              ReadMask::In(context, request, get->read_mask, resource.model()));
      }
    } else {
      key = resource.names().With("", item);
    }
    ASOF_ASSIGN_OR_RETURN(const core::Target target,
                          core::Target::FromValue(resource.model(), key));
    ASOF_RETURN_IF_ERROR(resource.names().CheckParents("", shared_parent, target));
    ASOF_ASSIGN_OR_RETURN(AipResult::Resource found,
                          LookUp(context.store, method, target.value, revision_id, at));
    return (own_mask ? *own_mask : shared_mask).Show(method, std::move(found));
  }

  FieldBinding in;
  Field parent = in.One("parent", kString);
  Field read_mask = in.One("read_mask", kFieldMask);
  Field items = nullptr;
  std::optional<GetFields> get = {};
};

absl::Status BindBatchGet(const Result& result, Method& method) {
  BatchGetFields batch{FieldBinding(*method.request)};
  if (result->resource().names().field() != nullptr) batch.items = batch.in.Many("names", kString);
  if (batch.items == nullptr) {
    batch.items = batch.in.Many("requests");
    if (batch.items == nullptr)
      return Invalid(batch.in.plan().name(), " has no `requests`, nor `names` that are the key");
    ASOF_ASSIGN_OR_RETURN(batch.get, GetFields::Of(*batch.items->message, *result));
  }
  const auto open = [batch, result](const Context& context,
                                    std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(batch.in, bytes));
    ASOF_ASSIGN_OR_RETURN(const ReadMask mask, ReadMask::In(context, request, batch.read_mask,
                                                            result->resource().model()));
    const std::vector<std::string> all = request.List(batch.items);
    ASOF_RETURN_IF_ERROR(core::CheckBatchSize(batch.items->name, all.size()));
    ASOF_ASSIGN_OR_RETURN(const Time at, context.store.Settle(context.at));
    const std::string parent = request.Bytes(batch.parent);
    const auto read = [&](size_t i) -> absl::StatusOr<std::optional<std::string>> {
      absl::StatusOr<std::string> value = batch.Read(context, *result, parent, mask, all[i], at);
      if (!value.ok()) return core::WithinItem(batch.items->name, i, value.status());
      return *std::move(value);
    };
    ASOF_ASSIGN_OR_RETURN(std::string response,
                          result->Make(all.size(), at, context.bounds.frame_bytes_max, read));
    return OneReply(at, std::move(response));
  };
  method.rule = RuleOf("GetSome");
  method.open = [open](const Context& context, std::string_view bytes) {
    return core::DespitePrunes([&] { return open(context, bytes); });
  };
  return absl::OkStatus();
}

}  // namespace

absl::Status BindAipGet(AipName name, const std::shared_ptr<const AipResult>& result,
                        Method& method) {
  return name.is_batch ? BindBatchGet(result, method) : BindGet(result, method);
}

}  // namespace asof::server::api
