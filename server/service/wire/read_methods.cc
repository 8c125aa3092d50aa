// The methods that read.

#include <algorithm>
#include <iterator>
#include <memory>
#include <utility>

#include "core/query/time_slice.h"
#include "core/store/some_reader.h"
#include "log/util/status.h"
#include "server/host/cluster.h"
#include "server/protocol/convert.h"
#include "server/service/wire/answers.h"

namespace asof::server {
namespace {

using wire::Call;

template <typename Value>
absl::StatusOr<Step> StepOf(absl::StatusOr<std::optional<Value>> next, wire::Item& item,
                            Step with_none) {
  if (!next.ok()) return next.status();
  if (!next->has_value()) return with_none;
  ToWire(**std::move(next), item);
  return Step::kItem;
}

template <typename Value>
Answer AnswerOne(std::optional<Time> time, Value value) {
  return AnswerInMemory(time, 1, [one = std::move(value)](size_t /*i*/, wire::Item& item) mutable {
    ToWire(std::move(one), item);
  });
}

// The past is fixed, so a stream is resumed by making it again as of the same time, and leaving out
// what the client has.
class Streamer {
 public:
  Streamer(const core::LocalStore& store, const Call& call) : store_(store), call_(call) {}

  absl::StatusOr<Answer> Open() const {
    if (call_.has_resume()) ASOF_RETURN_IF_ERROR(store_.CheckFresh(Until()));
    if (call_.has_resume() && Until() > store_.engine().clock().last_commit()) {
      return absl::OutOfRangeError(Cat("this store's history does not reach ", FormatTime(Until()),
                                       ": it was restored, or is another store"));
    }
    if (call_.has_get_all()) {
      GetAllOptions options = FromWire(call_.get_all());
      if (call_.has_resume()) options.end = Until();
      if (options.start) options.start = std::min(*options.start, Until());
      return From(store_.GetAll(call_.model(), options));
    }
    if (call_.has_diff_all()) {
      DiffOptions options = DiffOptionsOf(call_.diff_all());
      if (call_.has_resume())
        options = {std::min(options.from, Until()),
                   std::min(options.to.value_or(Until()), Until())};
      return From(store_.DiffAll(call_.model(), options));
    }
    const wire::History& history = call_.history();
    // Counting from the oldest version is no good once a prune may have dropped some.
    if (store_.engine().oldest() && call_.resume().items() > 0 && !history.newest_first()) {
      ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, store_.engine().journal().ReadHorizon());
      const Time last = TimeOf(call_.resume().last_time());
      if (last < horizon.last.mark.time) return log::Overtaken();
      return From(
          store_.History(call_.model(), history.key(), {false, ASOF_OPTIONAL(history, mask)}),
          last);
    }
    return From(store_.History(call_.model(), history.key(),
                               {history.newest_first(), ASOF_OPTIONAL(history, mask)}));
  }

 private:
  Time Until() const { return call_.has_resume() ? TimeOf(call_.resume().time()) : Time::max(); }

  // With `after`, the client has the items up to that time, however many they are now.
  template <typename Value>
  absl::StatusOr<Answer> From(absl::StatusOr<Stream<Value>> opened,
                              std::optional<Time> after = std::nullopt) const {
    if (!opened.ok()) return opened.status();
    const auto stream = std::make_shared<Stream<Value>>(*std::move(opened));
    const Time time = std::min(stream->read_time(), Until());
    Answer answer{time, [stream, time, after,
                         skip = after ? 0 : call_.resume().items()](wire::Item& item) mutable {
                    for (;; item.Clear()) {
                      absl::StatusOr<Step> step =
                          StepOf(internal::Place::Of(*stream).Next(), item, Step::kEnd);
                      if (!step.ok() || *step == Step::kEnd) return step;
                      // History has no bounds to set.
                      const bool is_outside = item.has_time() && (TimeOf(item.time()) > time ||
                                                                  TimeOf(item.time()) <= after);
                      if (!is_outside && skip == 0) return step;
                      skip -= is_outside ? 0 : 1;
                      if (absl::Status turn = core::TimeSlice::Check(); !turn.ok())
                        return step = turn;
                    }
                  }};
    answer.held_bytes = [stream] { return internal::Place::Of(*stream).held_bytes(); };
    return answer;
  }

  const core::LocalStore& store_;
  const Call& call_;
};

absl::StatusOr<Answer> GetSome(const core::LocalStore& store, Call call) {
  auto& keys = *call.mutable_get_some()->mutable_keys();
  ASOF_ASSIGN_OR_RETURN(
      core::SomeReader started,
      core::SomeReader::Start(store, call.model(),
                              {std::move_iterator(keys.begin()), std::move_iterator(keys.end())},
                              ReadOptionsOf(call.get_some())));
  const auto reader = std::make_shared<core::SomeReader>(std::move(started));
  Answer answer =
      AnswerOf(reader->at(), reader->keys().size(), [reader](size_t /*i*/, wire::Item& item) {
        auto found = reader->Next();
        found.ok() ? ToWire(*std::move(found), item)
                   : ToWire(found.status(), *item.mutable_error());
        return absl::OkStatus();
      });
  answer.held_bytes = [reader] { return reader->held_bytes(); };
  return answer;
}

absl::StatusOr<Answer> Count(const core::LocalStore& store, const std::string& model,
                             const wire::Count& count) {
  ASOF_ASSIGN_OR_RETURN(
      auto started, store.StartCount(model, {TimeOf(ASOF_OPTIONAL(count, at)),
                                             FiltersOf(count.query()), count.query().parent()}));
  const auto counter = std::make_shared<decltype(started)>(std::move(started));
  Answer answer =
      AnswerOf(counter->at(), 1, [counter](size_t /*i*/, wire::Item& item) -> absl::Status {
        ASOF_ASSIGN_OR_RETURN(const Counted counted, counter->Finish());
        item.set_number(counted.count);
        return absl::OkStatus();
      });
  answer.late_time = [counter] { return counter->at(); };
  return answer;
}

absl::StatusOr<Answer> Subscribe(const Store& store, const Call& call) {
  const SubscribeOptions options = FromWire(call.subscribe());
  ASOF_ASSIGN_OR_RETURN(auto opened, store.Subscribe(call.model(), options));
  const auto changes = std::make_shared<decltype(opened)>(std::move(opened));
  Answer answer{std::nullopt, [changes](wire::Item& item) {
                  return StepOf(internal::Place::Of(*changes).Next({}), item, Step::kCaughtUp);
                }};
  answer.held_bytes = [changes] { return internal::Place::Of(*changes).held_bytes(); };
  answer.cancel = [changes] { changes->Cancel(); };
  if (options.progress_interval) answer.progress_interval = *options.progress_interval;
  answer.idle_position = [changes] { return internal::Place::Of(*changes).IdlePosition(); };
  return answer;
}

Answer AnswerBlame(Blamed<std::string> blamed) {
  const Time time = blamed.resource.read_time;
  const size_t count = 1 + blamed.fields.size();
  size_t bytes = 0;
  for (const FieldBlame& field : blamed.fields)
    bytes += sizeof(field) + field.path.size() + field.author.size() + field.comment.size();
  Answer answer =
      AnswerInMemory(time, count, [all = std::move(blamed)](size_t i, wire::Item& item) mutable {
        i == 0 ? ToWire(std::move(all.resource), item) : ToWire(std::move(all.fields[i - 1]), item);
      });
  answer.held_bytes = [bytes] { return bytes; };
  return answer;
}

absl::StatusOr<Answer> Blame(const core::LocalStore& store, const Call& call) {
  ASOF_ASSIGN_OR_RETURN(auto started, store.StartBlame(call.model(), call.blame().key(),
                                                       ReadOptionsOf(call.blame())));
  const auto blamer = std::make_shared<decltype(started)>(std::move(started));
  const auto finish = [blamer]() -> absl::StatusOr<Answer> {
    ASOF_ASSIGN_OR_RETURN(Blamed<std::string> blamed, blamer->Finish());
    return AnswerBlame(std::move(blamed));
  };
  Answer answer = AnswerInSlices(blamer->at(), finish, blamer->reader().held_bytes());
  answer.late_time = [blamer] { return blamer->at(); };
  return answer;
}

absl::StatusOr<Answer> GetSchema(const Store& store) {
  ASOF_ASSIGN_OR_RETURN(SchemaInfo schema, store.GetSchema());
  const size_t count = 1 + schema.models.size();
  return AnswerInMemory(schema.read_time, count,
                        [files = schema.files.SerializeAsString(), version = schema.version,
                         models = std::move(schema.models)](size_t i, wire::Item& item) mutable {
                          if (i > 0) {
                            ToWire(models[i - 1], item);
                            return;
                          }
                          item.set_value(std::move(files));
                          item.set_number(version);
                        });
}

}  // namespace

absl::StatusOr<Answer> Open(core::LocalStore& store, const Caller& caller, Call call) {
  const std::string& model = call.model();
  switch (call.method_case()) {
    case Call::kGetOne: {
      ASOF_ASSIGN_OR_RETURN(
          Versioned<std::string> found,
          store.GetOne(model, call.get_one().key(), ReadOptionsOf(call.get_one())));
      const Time time = found.read_time;
      return AnswerOne(time, std::move(found));
    }
    case Call::kCount:
      return Count(store, model, call.count());
    case Call::kDiff: {
      ASOF_ASSIGN_OR_RETURN(Difference<std::string> difference,
                            store.Diff(model, call.diff().key(), DiffOptionsOf(call.diff())));
      return AnswerOne(std::nullopt, std::move(difference));
    }
    case Call::kGetSome:
      return GetSome(store, std::move(call));
    case Call::kGetAll:
    case Call::kHistory:
    case Call::kDiffAll:
      return Streamer(store, call).Open();
    case Call::kSubscribe:
      return Subscribe(store, call);
    case Call::kBlame:
      return Blame(store, call);
    case Call::kGetSchema:
      return GetSchema(store);
    case Call::kPrune:
      return Prune(store, TimeOf(call.prune()));
    case Call::kPlanPrune:
      return PlanPrune(store, TimeOf(call.plan_prune()));
    case Call::kGetStats:
      return GetStats(store);
    case Call::kDump:
      return Dump(store, call);
    case Call::kDeleteAll:
      return DeleteAll(store, caller, call);
    case Call::kAddSchema:
      return AddSchema(store, caller, call);
    case Call::kRemoveNode:
      return RemoveNode(store, call.remove_node());
    case Call::kFetch: {
      ASOF_ASSIGN_OR_RETURN(std::string fetched, Cluster::Of(store)->Fetch(call.fetch()));
      return AnswerBytes(std::move(fetched));
    }
    default:  // Call::kLastCommit
      return AnswerNothing(store.engine().clock().last_commit());
  }
}

}  // namespace asof::server
