// The methods that write.

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "core/schema/grow.h"
#include "core/write/pending_commit.h"
#include "log/util/status.h"
#include "server/auth/access.h"
#include "server/host/cluster.h"
#include "server/protocol/convert.h"
#include "server/service/wire/answers.h"

namespace asof::server {
namespace {

using wire::Call;

// A small request can name large resources, so those of Updates are read only as they are sent.
// `models` has a name for each value that is a key to read. One name serves all values.
Answer AnswerCommit(const Store& store, Committed<std::string> committed,
                    std::vector<std::string> models) {
  const Time time = committed.time;
  const size_t count = committed.values.size();
  const bool reads =
      std::any_of(models.begin(), models.end(), [](const auto& name) { return !name.empty(); });
  Answer answer = AnswerOf(time, count,
                           [&store, time, values = std::move(committed.values),
                            models = std::move(models)](size_t i, wire::Item& item) mutable {
                             if (const std::string& model = models[std::min(i, models.size() - 1)];
                                 !model.empty()) {
                               absl::StatusOr<Versioned<std::string>> read =
                                   store.GetOne(model, values[i], {.at = time});
                               if (!read.ok()) return core::CannotReadBack(time, read.status());
                               values[i] = std::move(read->value);
                             }
                             item.set_value(std::move(values[i]));
                             return absl::OkStatus();
                           });
  answer.in_memory = !reads;
  return answer;
}

Answer AnswerOutcomes(Outcomes<std::string> outcomes) {
  const size_t count = outcomes.times.size() + outcomes.failures.size();
  const size_t bytes = outcomes.times.size() * sizeof(Time);
  Answer answer = AnswerInMemory(std::nullopt, count,
                                 [all = std::move(outcomes)](size_t i, wire::Item& item) mutable {
                                   if (i < all.times.size()) {
                                     item.set_time(ToWire(all.times[i]));
                                   } else {
                                     ToWire(std::move(all.failures[i - all.times.size()]), item);
                                   }
                                 });
  answer.held_bytes = [bytes] { return bytes; };
  return answer;
}

// A callback that hands on the answer which `make` makes of a result.
template <typename Result, typename Make>
Callback<Result> Answering(Callback<Answer> done, Make make) {
  return [done = std::move(done), make = std::move(make)](absl::StatusOr<Result> result) mutable {
    result.ok() ? done(make(*std::move(result))) : done(result.status());
  };
}

}  // namespace

void StartWrite(core::LocalStore& store, const Caller& caller, const Call& call,
                Callback<Answer> done) {
  if (call.has_forward())
    return Cluster::Of(store)->TakeForwarded(call.forward(),
                                             Answering<std::string>(std::move(done), AnswerBytes));
  const std::string& model = call.model();
  const core::Origin origin{caller.client_id, call.id(), call.retry(), caller.turned_away};
  WriteOptions options = FromWire(call.options());
  if (!origin.client.empty()) options.origin = &origin;
  const bool reads_back = !std::exchange(options.return_key_only, true);
  const auto to_read = [&](const std::string& name) { return reads_back ? name : std::string(); };

  const auto one = [&](std::string name) {
    return Answering<Versioned<std::string>>(
        std::move(done), [&store, name = std::move(name)](Versioned<std::string> result) {
          Committed<std::string> committed{{}, result.time};
          committed.values.push_back(std::move(result.value));
          return AnswerCommit(store, std::move(committed), {name});
        });
  };
  const auto all = [&](std::vector<std::string> names) {
    return Answering<Committed<std::string>>(
        std::move(done), [&store, names = std::move(names)](Committed<std::string> result) mutable {
          return AnswerCommit(store, std::move(result), std::move(names));
        });
  };
  const auto each = [&] {
    return Answering<Outcomes<std::string>>(std::move(done), AnswerOutcomes);
  };

  switch (call.method_case()) {
    case Call::kSet:
      return store.SetAsync(model, call.set(), options, one(""));
    case Call::kUpdate:
      return store.UpdateAsync(model, call.update().value(), FromWire(call.update().update()),
                               options, one(to_read(model)));
    case Call::kDelete:
      return store.DeleteAsync(model, call.delete_(), options, one(""));
    case Call::kRevert:
      return store.RevertAsync(model, call.revert().key(), TimeOf(call.revert().to()), options,
                               one(to_read(model)));
    case Call::kBatchUpdate:
      return store.BatchUpdateAsync(model, FromWire(call.batch_update()), options,
                                    all({to_read(model)}));
    case Call::kSetSome:
      return store.SetSomeAsync(model, ToVector(call.set_some().values()), options, each());
    case Call::kDeleteSome:
      return store.DeleteSomeAsync(model, ToVector(call.delete_some().values()), options, each());
    default:  // Call::kCommit
      const std::vector<Write> writes = FromWire(call.commit());
      std::vector<std::string> names;
      names.reserve(writes.size());
      for (const Write& write : writes)
        names.push_back(write.kind == Write::Kind::kUpdate ? to_read(write.model) : "");
      return store.CommitAsync(writes, options, all(std::move(names)));
  }
}

absl::StatusOr<Answer> DeleteAll(core::LocalStore& store, const Caller& caller, const Call& call) {
  WriteOptions options = FromWire(call.options());
  // A retry must choose the same resources, and only a request id remembers which.
  if (options.request_id.empty() && !caller.client_id.empty()) {
    options.request_id = Cat(absl::BytesToHexString(caller.client_id), "/", call.id());
  }
  ASOF_ASSIGN_OR_RETURN(
      const std::shared_ptr<core::Deleter> deleter,
      store.StartDeleteAll(call.model(), {FiltersOf(call.delete_all()), call.delete_all().parent()},
                           options));
  return AnswerInSlices(std::nullopt, [deleter]() -> absl::StatusOr<Answer> {
    ASOF_ASSIGN_OR_RETURN(Outcomes<std::string> outcomes, deleter->Finish());
    return AnswerOutcomes(std::move(outcomes));
  });
}

absl::StatusOr<Answer> AddSchema(core::LocalStore& store, const Caller& caller, const Call& call) {
  const wire::AddSchema& add = call.add_schema();
  google::protobuf::FileDescriptorSet files;
  if (!files.ParseFromString(add.files())) return Invalid("the files are not a FileDescriptorSet");
  SchemaOptions options = FromWire(add);
  options.author = call.options().author();
  options.comment = call.options().comment();
  const auto answer = [](std::vector<ModelInfo> models) {
    const size_t count = models.size();
    return AnswerInMemory(
        std::nullopt, count,
        [all = std::move(models)](size_t i, wire::Item& item) { ToWire(all[i], item); });
  };
  if (caller.token) {
    const core::Schema& current = store.engine().schema();
    ASOF_ASSIGN_OR_RETURN(core::Growth growth, core::Grow(current, files, options));
    if (!growth.schema) return answer(std::move(growth.registered));
    if (absl::Status denied = CheckSchemaChange(*caller.token, current, *growth.schema);
        !denied.ok()) {
      if (options.rename || !core::CheckUsableAsStored(current, growth).ok()) return denied;
      return answer(std::move(growth.registered));
    }
  }
  ASOF_ASSIGN_OR_RETURN(std::vector<ModelInfo> models, store.AddSchema(files, options));
  return answer(std::move(models));
}

}  // namespace asof::server
