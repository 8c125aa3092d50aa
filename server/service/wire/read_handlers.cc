// The frames that read.
#include <algorithm>
#include <memory>
#include <utility>

#include "core/store/some_reader.h"
#include "log/journal/base.h"
#include "server/service/wire/handlers.h"

namespace asof::server::frames {
namespace {

// The past is fixed, so a stream whose connection was lost is resumed by making it again as of the
// same time, and leaving out what the client has. This returns that time, if the call resumes.
absl::StatusOr<std::optional<Time>> ResumedTime(const core::ServedStore& store,
                                                const wire::Call& call) {
  if (!call.has_resume()) return std::nullopt;
  const Time time = TimeOf(call.resume().time());
  ASOF_RETURN_IF_ERROR(store.CheckFresh(time));
  if (time <= store.clock().last_commit()) return time;
  return absl::OutOfRangeError(Cat("this store's history does not reach ", FormatTime(time),
                                   ": it was restored, or is another store"));
}

// What a resumed stream leaves out.
struct Omitted {
  std::optional<Time> later_than = {};
  std::optional<Time> up_to = {};
  uint64_t first_items = 0;         // Among those that are between the two times.
  uint64_t items_max = UINT64_MAX;  // It leaves out all that follow this many.
};

template <typename Value>
Replies StreamWithout(const core::CallContext& context, Stream<Value> values, Omitted omitted) {
  const auto stream = std::make_shared<Stream<Value>>(std::move(values));
  omitted.later_than = std::min(stream->read_time(), omitted.later_than.value_or(Time::max()));
  const auto next = [&context, stream, omitted](std::string& item) mutable -> absl::StatusOr<Step> {
    while (omitted.items_max > 0) {
      ASOF_ASSIGN_OR_RETURN(std::optional<Value> value, internal::Place::Of(*stream).Next());
      if (!value) return Step::kEnd;
      bool is_outside = false;
      if constexpr (requires { value->time; })
        is_outside = value->time > omitted.later_than || value->time <= omitted.up_to;
      if (!is_outside && omitted.first_items == 0) {
        item = ItemOf(*std::move(value));
        --omitted.items_max;
        return Step::kItem;
      }
      omitted.first_items -= is_outside ? 0 : 1;
      ASOF_RETURN_IF_ERROR(context.Check());
    }
    return Step::kEnd;
  };
  return {omitted.later_than, next, [stream] { return internal::Place::Of(*stream).held_bytes(); }};
}

Replies RepliesOfBlame(Blamed<std::string> blamed) {
  const Time time = blamed.resource.read_time;
  const size_t count = 1 + blamed.fields.size();
  size_t bytes = 0;
  for (const FieldBlame& field : blamed.fields)
    bytes += sizeof(field) + field.path.size() + field.author.size() + field.comment.size();
  Replies replies = Listed(time, count, [all = std::move(blamed)](size_t i) mutable {
    return i == 0 ? ItemOf(std::move(all.resource)) : ItemOf(std::move(all.fields[i - 1]));
  });
  replies.held_bytes = [bytes] { return bytes; };
  return replies;
}

}  // namespace

Result GetOne(const Context& context, const wire::Call& call) {
  const wire::Get& get = call.get_one();
  ASOF_ASSIGN_OR_RETURN(Versioned<std::string> found,
                        context.store.GetOne(call.model(), get.key(), ReadOptionsOf(get)));
  const Time time = found.read_time;
  return OneItem(time, ItemOf(std::move(found)));
}

Result GetSome(const Context& context, const wire::Call& call) {
  const wire::GetSome& get = call.get_some();
  ASOF_ASSIGN_OR_RETURN(core::SomeReader started,
                        core::SomeReader::Start(context.store, call.model(), ToVector(get.keys()),
                                                ReadOptionsOf(get)));
  const auto reader = std::make_shared<core::SomeReader>(std::move(started));
  Replies replies = Listed(reader->at(), reader->keys().size(), [reader](size_t /*i*/) {
    absl::StatusOr<Versioned<std::string>> found = reader->Next();
    if (found.ok()) return ItemOf(*std::move(found));
    wire::Item item;
    ToWire(found.status(), *item.mutable_error());
    return item.SerializeAsString();
  });
  replies.held_bytes = [reader] { return reader->held_bytes(); };
  return replies;
}

Result GetAll(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> until, ResumedTime(context.store, call));
  GetAllOptions options = FromWire(call.get_all());
  if (until) options.end = until;
  if (until && options.start) options.start = std::min(*options.start, *until);
  ASOF_ASSIGN_OR_RETURN(auto changes, context.store.GetAll(call.model(), options));
  return StreamWithout(context.store.context(), std::move(changes),
                       {.later_than = until, .first_items = call.resume().items()});
}

Result Count(const Context& context, const wire::Call& call) {
  const wire::Count& count = call.count();
  const auto options = FromWire(count.query()).Into(CountOptions{TimeOf(ASOF_OPTIONAL(count, at))});
  ASOF_ASSIGN_OR_RETURN(auto counter, context.store.StartCount(call.model(), options));
  return WhenFinished(counter, [](const Counted& counted) {
    wire::Item item;
    item.set_number(counted.count);
    return OneReply(counted.read_time, item.SerializeAsString());
  });
}

Result Subscribe(const Context& context, const wire::Call& call) {
  return Subscribed(context.store, call.model(), FromWire(call.subscribe()),
                    ItemOf<Change<std::string>>);
}

Result History(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> until, ResumedTime(context.store, call));
  const wire::History& history = call.history();
  HistoryOptions options = FromWire(history);
  // A later version would take the place of one that the first try had.
  if (until && (options.limit || options.step)) {
    options.until = until;
    if (options.since) options.since = std::min(*options.since, *until);
  }
  Omitted omitted{.later_than = until, .first_items = call.resume().items()};
  if (omitted.first_items > 0 && !history.newest_first()) {
    // Counting from the oldest version goes wrong once a prune may have dropped some.
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> last_pruned, context.store.LastPruned());
    const Time last_sent = TimeOf(call.resume().last_time());
    if (last_pruned && last_sent < *last_pruned) return log::Overtaken();
    if (last_pruned) {
      const uint64_t limit = std::exchange(options.limit, std::nullopt).value_or(UINT64_MAX);
      omitted = {.later_than = until,
                 .up_to = last_sent,
                 .items_max = limit - std::min(limit, omitted.first_items)};
    }
  }
  ASOF_ASSIGN_OR_RETURN(auto versions, context.store.History(call.model(), history.key(), options));
  return StreamWithout(context.store.context(), std::move(versions), omitted);
}

Result Diff(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(
      Difference<std::string> difference,
      context.store.Diff(call.model(), call.diff().key(), DiffOptionsOf(call.diff())));
  return OneItem(std::nullopt, ItemOf(std::move(difference)));
}

Result DiffAll(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> until, ResumedTime(context.store, call));
  DiffOptions options = DiffOptionsOf(call.diff_all());
  if (until) {
    options.from = std::min(options.from, *until);
    options.to = std::min(options.to.value_or(*until), *until);
  }
  ASOF_ASSIGN_OR_RETURN(auto differences, context.store.DiffAll(call.model(), options));
  return StreamWithout(context.store.context(), std::move(differences),
                       {.later_than = until, .first_items = call.resume().items()});
}

Result Blame(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(auto blamer, context.store.StartBlame(call.model(), call.blame().key(),
                                                              ReadOptionsOf(call.blame())));
  return WhenFinished(blamer, RepliesOfBlame);
}

Result GetSchema(const Context& context, const wire::Call& /*call*/) {
  ASOF_ASSIGN_OR_RETURN(SchemaInfo schema, context.store.GetSchema());
  wire::Item first;
  first.set_value(schema.files.SerializeAsString());
  first.set_number(schema.version);
  const size_t count = 1 + schema.models.size();
  return InMemory(Listed(
      schema.read_time, count,
      [files = first.SerializeAsString(), models = std::move(schema.models)](size_t i) mutable {
        return i == 0 ? std::move(files) : ItemOf(models[i - 1]);
      }));
}

Result LastCommit(const Context& context, const wire::Call& /*call*/) {
  return NoItems(context.store.clock().last_commit());
}

}  // namespace asof::server::frames
