#include "server/service/v1/writes.h"

#include <map>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "core/write/batch.h"
#include "core/write/pending_commit.h"
#include "server/service/json_request.h"
#include "server/service/results.h"

namespace asof::server::service {
namespace {

using Resource = Versioned<std::string>;

// Finds the zeros and nulls that a request in JSON spelt out to no effect, and warns of them.
class BlankFinder {
 public:
  // A new resource has its zeros anyway.
  BlankFinder(const Context& context, const WriteOptions& options)
      : context_(context), json_(options.must_not_exist ? nullptr : context.json.get()) {}

  // `item` is the value's place in the request. With no `update`, it is that of a Set.
  BlankFinder& Add(const core::Model& model, size_t item, const UpdateOptions* update = nullptr) {
    if (json_ == nullptr || !json_->resources.contains(item)) return *this;
    const core::Json& value = json_->resources.at(item);
    core::UnusedBlanks& blanks = by_model_.try_emplace(model.id, model).first->second;
    if (update == nullptr) {
      blanks.AddSet(value);
    } else if (const auto mask = core::Mask::Parse(model, update->mask); mask.ok()) {
      blanks.AddUpdate(value, *mask, update->replace_messages);
    }
    return *this;
  }

  void Warn() const {
    for (const auto& [id, blanks] : by_model_)
      context_.warnings.Add(blanks.WarningForWrite("Update with the mask "));
  }

 private:
  const Context& context_;
  const JsonRequest* const json_;
  std::map<core::ModelId, core::UnusedBlanks> by_model_;
};

// A write's response is made on a worker, so as not to hold up the committer.
template <typename Make>
Replies MadeLater(std::optional<Time> time, Make make) {
  return Listed(time, 1, [make = std::move(make)](size_t /*i*/) mutable { return make(); });
}

Callback<Resource> WithResource(const Done& done, const ReadBack& back) {
  return Replying<Resource>(done, [back](Resource written) {
    const Time time = written.time;
    return MadeLater(time,
                     [back, result = std::move(written)]() mutable -> absl::StatusOr<std::string> {
                       ASOF_ASSIGN_OR_RETURN(result.value,
                                             back.Resolve(0, std::move(result.value), result.time));
                       return Serialized<v1::Versioned>(back.model(0), std::move(result));
                     });
  });
}

absl::StatusOr<std::string> CommittedResponse(Committed<std::string> committed,
                                              const ReadBack& back, size_t bytes_max) {
  v1::Committed response;
  ToV1(committed.time, *response.mutable_time());
  size_t bytes = 0;
  for (size_t i = 0; i < committed.values.size(); ++i) {
    ASOF_ASSIGN_OR_RETURN(std::string value,
                          back.Resolve(i, std::move(committed.values[i]), committed.time));
    if (const absl::Status fits = core::CheckResultBytes(bytes += value.size(), bytes_max);
        !fits.ok())
      return core::CannotReadBack(committed.time, fits);
    Pack(back.model(i), std::move(value), *response.add_values());
  }
  return response.SerializeAsString();
}

Callback<Committed<std::string>> WithResources(const Context& context, const Done& done,
                                               const ReadBack& back) {
  return Replying<Committed<std::string>>(
      done, [back, bytes_max = context.bounds.frame_bytes_max](Committed<std::string> committed) {
        const Time time = committed.time;
        return MadeLater(time, [back, bytes_max, result = std::move(committed)]() mutable {
          return CommittedResponse(std::move(result), back, bytes_max);
        });
      });
}

auto RepliesOfOutcomes(const core::Model& model) {
  return [&model](Outcomes<std::string> outcomes) {
    const std::optional<Time> time = LastTimeOf(outcomes);
    return MadeLater(time, [&model, result = std::move(outcomes)]() mutable {
      return Serialized<v1::Outcomes>(model.name(), std::move(result));
    });
  };
}

// Gives one write of a Commit its model's full name, and its key if it has that as text.
absl::StatusOr<const core::Model*> Resolve(const Context& context, v1::Write& write) {
  ASOF_ASSIGN_OR_RETURN(const core::Model* model, ReachModelOf(context, write));
  write.set_model(model->name());
  if (!write.has_key_text()) return model;
  if (write.kind() != v1::Write::DELETE) return Invalid("only a DELETE takes a key_text");
  ASOF_ASSIGN_OR_RETURN(
      std::string key,
      KeyOf(*model, write.has_value() ? write.mutable_value() : nullptr, &write.key_text()));
  write.mutable_value()->set_value(std::move(key));
  return model;
}

}  // namespace

absl::Status Set(const Context& context, const core::Model& model, v1::SetRequest& request,
                 const Done& done) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  BlankFinder(context, options).Add(model, 0).Warn();
  auto reply = WithResource(done, ReadBack(context.store, options).Add(model.name(), false));
  context.store.SetAsync(model.name(), request.value().value(), options, std::move(reply));
  return absl::OkStatus();
}

absl::Status Update(const Context& context, const core::Model& model, v1::UpdateRequest& request,
                    const Done& done) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  const UpdateOptions update = UpdateOptionsIn(request);
  BlankFinder(context, options).Add(model, 0, &update).Warn();
  auto reply = WithResource(done, ReadBack(context.store, options).Add(model.name(), true));
  context.store.UpdateAsync(model.name(), request.value().value(), update, options,
                            std::move(reply));
  return absl::OkStatus();
}

absl::Status Delete(const Context& context, const core::Model& model, v1::DeleteRequest& request,
                    const Done& done) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  auto reply = WithResource(done, ReadBack(context.store, options).Add(model.name(), false));
  context.store.DeleteAsync(model.name(), key, options, std::move(reply));
  return absl::OkStatus();
}

absl::Status Revert(const Context& context, const core::Model& model, v1::RevertRequest& request,
                    const Done& done) {
  if (!request.has_to()) return Invalid("`to` is required: the time of the state to bring back");
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  auto reply = WithResource(done, ReadBack(context.store, options).Add(model.name(), true));
  context.store.RevertAsync(model.name(), key, FromV1(request.to()), options, std::move(reply));
  return absl::OkStatus();
}

absl::Status BatchUpdate(const Context& context, const core::Model& model,
                         v1::BatchUpdateRequest& request, const Done& done) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  const BatchUpdateRequest<std::string> batch = BatchIn(request);
  BlankFinder blanks(context, options);
  for (size_t i = 0; context.json && i < batch.requests.size(); ++i) {
    UpdateOptions update = batch.requests[i].update;
    if (!update.mask) update.mask = batch.update.mask;
    update.replace_messages |= batch.update.replace_messages;
    blanks.Add(model, i, &update);
  }
  blanks.Warn();
  auto reply =
      WithResources(context, done, ReadBack(context.store, options).Add(model.name(), true));
  context.store.BatchUpdateAsync(model.name(), batch, options, std::move(reply));
  return absl::OkStatus();
}

absl::Status Commit(const Context& context, v1::CommitRequest& request, const Done& done) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_RETURN_IF_ERROR(core::CheckBatchSize(core::kCommitItems, request.writes().size()));
  BlankFinder blanks(context, options);
  size_t item = 0;
  for (v1::Write& write : *request.mutable_writes()) {
    const absl::StatusOr<const core::Model*> model = Resolve(context, write);
    if (!model.ok()) return core::WithinItem(core::kCommitItems, item, model.status());
    const UpdateOptions update = UpdateOptionsIn(write.update());
    if (write.kind() != v1::Write::DELETE && !write.must_not_exist())
      blanks.Add(**model, item, write.kind() == v1::Write::UPDATE ? &update : nullptr);
    ++item;
  }
  blanks.Warn();
  const std::vector<Write> writes = WritesIn(request);
  auto reply = WithResources(context, done, ReadBack(context.store, options).Add(writes));
  context.store.CommitAsync(writes, options, std::move(reply));
  return absl::OkStatus();
}

absl::Status SetSome(const Context& context, const core::Model& model, v1::SetSomeRequest& request,
                     const Done& done) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  const std::vector<std::string> values = Unpack(*request.mutable_values());
  BlankFinder blanks(context, options);
  for (size_t i = 0; i < values.size(); ++i) blanks.Add(model, i);
  blanks.Warn();
  context.store.SetSomeAsync(model.name(), values, options,
                             Replying<Outcomes<std::string>>(done, RepliesOfOutcomes(model)));
  return absl::OkStatus();
}

absl::Status DeleteSome(const Context& context, const core::Model& model,
                        v1::DeleteSomeRequest& request, const Done& done) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_ASSIGN_OR_RETURN(const std::vector<std::string> keys,
                        KeysOf(model, *request.mutable_keys(), request.key_texts()));
  context.store.DeleteSomeAsync(model.name(), keys, options,
                                Replying<Outcomes<std::string>>(done, RepliesOfOutcomes(model)));
  return absl::OkStatus();
}

Result DeleteAll(const Context& context, const core::Model& model, v1::DeleteAllRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  WarnOfBlanksInFilters(context, model);
  ASOF_ASSIGN_OR_RETURN(auto deleter, context.store.StartDeleteAll(model.name(), OptionsIn(request),
                                                                   WithRetriesById(options)));
  return WhenFinished(deleter, RepliesOfOutcomes(model));
}

Result AddSchema(const Context& context, v1::AddSchemaRequest& request) {
  SchemaOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(const WriteOptions signed_options,
                        context.Options({.author = options.author, .comment = options.comment}));
  if (signed_options.if_time || signed_options.must_not_exist ||
      !signed_options.request_id.empty() || signed_options.time)
    return Invalid("AddSchema takes no precondition, no request id and no time");
  options.author = signed_options.author;
  options.comment = signed_options.comment;
  ASOF_ASSIGN_OR_RETURN(const std::vector<ModelInfo> models,
                        AddSchemaFor(context, request.files(), options));
  v1::AddedSchema response;
  for (const ModelInfo& model : models) ToV1(model, *response.add_models());
  return OneReply(std::nullopt, response.SerializeAsString());
}

Result RemoveModel(const Context& context, const core::Model& model,
                   v1::RemoveModelRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_RETURN_IF_ERROR(context.store.RemoveModel(model.name(), options));
  return OneReply(std::nullopt, "");
}

Result AddIndex(const Context& context, const core::Model& model, v1::AddIndexRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_ASSIGN_OR_RETURN(const IndexInfo index,
                        context.store.AddIndex(model.name(), request.path(), options));
  return OneReply(std::nullopt, Serialized<v1::IndexInfo>(index));
}

Result RemoveIndex(const Context& context, const core::Model& model,
                   v1::RemoveIndexRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, context.Options(WriteOptionsIn(request)));
  ASOF_RETURN_IF_ERROR(context.store.RemoveIndex(model.name(), request.path(), options));
  return OneReply(std::nullopt, "");
}

}  // namespace asof::server::service
