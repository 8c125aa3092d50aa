// The frames that write. The context has each one's options, signed.
#include <utility>
#include <vector>

#include "server/service/wire/handlers.h"

namespace asof::server::frames {
namespace {

Replies RepliesOfCommit(Committed<std::string> committed, ReadBack back) {
  const Time time = committed.time;
  const size_t count = committed.values.size();
  const bool in_memory = !back.reads_any();
  Replies replies = Listed(
      time, count,
      [time, values = std::move(committed.values),
       back = std::move(back)](size_t i) mutable -> absl::StatusOr<std::string> {
        ASOF_ASSIGN_OR_RETURN(std::string value, back.Resolve(i, std::move(values[i]), time));
        return ItemWithValue(std::move(value));
      });
  replies.in_memory = in_memory;
  return replies;
}

Callback<Committed<std::string>> WithValues(const Done& done, ReadBack back) {
  return Replying<Committed<std::string>>(
      done, [back = std::move(back)](Committed<std::string> committed) mutable {
        return RepliesOfCommit(std::move(committed), std::move(back));
      });
}

Callback<Versioned<std::string>> WithValue(const Done& done, ReadBack back) {
  return Replying<Versioned<std::string>>(
      done, [back = std::move(back)](Versioned<std::string> written) mutable {
        Committed<std::string> committed{{}, written.time};
        committed.values.push_back(std::move(written.value));
        return RepliesOfCommit(std::move(committed), std::move(back));
      });
}

Replies RepliesOfEcho(Versioned<std::string> written) {
  return OneItem(written.time, ItemWithValue(std::move(written.value)));
}

Replies RepliesOfOutcomes(Outcomes<std::string> outcomes) {
  const size_t count = outcomes.times.size() + outcomes.failures.size();
  const size_t bytes = outcomes.times.size() * sizeof(Time);
  Replies replies = Listed(std::nullopt, count, [all = std::move(outcomes)](size_t i) mutable {
    if (i >= all.times.size()) return ItemOf(std::move(all.failures[i - all.times.size()]));
    wire::Item item;
    item.set_time(ToWire(all.times[i]));
    return item.SerializeAsString();
  });
  replies.held_bytes = [bytes] { return bytes; };
  return InMemory(std::move(replies));
}

}  // namespace

void Set(const Context& context, const wire::Call& call, const Done& done) {
  context.store.SetAsync(call.model(), call.set(), context.options,
                         Replying<Versioned<std::string>>(done, RepliesOfEcho));
}

void Update(const Context& context, const wire::Call& call, const Done& done) {
  WriteOptions options = context.options;
  auto reply = WithValue(done, ReadBack(context.store, options).Add(call.model(), true));
  context.store.UpdateAsync(call.model(), call.update().value(), FromWire(call.update().update()),
                            options, std::move(reply));
}

void Delete(const Context& context, const wire::Call& call, const Done& done) {
  context.store.DeleteAsync(call.model(), call.delete_(), context.options,
                            Replying<Versioned<std::string>>(done, RepliesOfEcho));
}

void Revert(const Context& context, const wire::Call& call, const Done& done) {
  WriteOptions options = context.options;
  auto reply = WithValue(done, ReadBack(context.store, options).Add(call.model(), true));
  context.store.RevertAsync(call.model(), call.revert().key(), TimeOf(call.revert().to()), options,
                            std::move(reply));
}

void BatchUpdate(const Context& context, const wire::Call& call, const Done& done) {
  WriteOptions options = context.options;
  auto reply = WithValues(done, ReadBack(context.store, options).Add(call.model(), true));
  context.store.BatchUpdateAsync(call.model(), FromWire(call.batch_update()), options,
                                 std::move(reply));
}

void Commit(const Context& context, const wire::Call& call, const Done& done) {
  const std::vector<Write> writes = FromWire(call.commit());
  WriteOptions options = context.options;
  auto reply = WithValues(done, ReadBack(context.store, options).Add(writes));
  context.store.CommitAsync(writes, options, std::move(reply));
}

void SetSome(const Context& context, const wire::Call& call, const Done& done) {
  context.store.SetSomeAsync(call.model(), ToVector(call.set_some().values()), context.options,
                             Replying<Outcomes<std::string>>(done, RepliesOfOutcomes));
}

void DeleteSome(const Context& context, const wire::Call& call, const Done& done) {
  context.store.DeleteSomeAsync(call.model(), ToVector(call.delete_some().values()),
                                context.options,
                                Replying<Outcomes<std::string>>(done, RepliesOfOutcomes));
}

Result DeleteAll(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(auto deleter,
                        context.store.StartDeleteAll(
                            call.model(), FromWire(call.delete_all()).Into<DeleteAllOptions>(),
                            WithRetriesById(context.options)));
  return WhenFinished(deleter, RepliesOfOutcomes);
}

Result AddSchema(const Context& context, const wire::Call& call) {
  SchemaOptions options = FromWire(call.add_schema());
  options.author = context.options.author;
  options.comment = context.options.comment;
  ASOF_ASSIGN_OR_RETURN(std::vector<ModelInfo> models,
                        AddSchemaFor(context, call.add_schema().files(), options));
  const size_t count = models.size();
  return InMemory(
      Listed(std::nullopt, count, [all = std::move(models)](size_t i) { return ItemOf(all[i]); }));
}

}  // namespace asof::server::frames
