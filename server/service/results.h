// Turns the store's results into Replies. Each protocol gives a function that serializes one of its
// messages, and all else is shared.
#ifndef ASOF_SERVER_SERVICE_RESULTS_H_
#define ASOF_SERVER_SERVICE_RESULTS_H_

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/limits.h"
#include "log/util/status.h"
#include "server/service/context.h"
#include "server/service/replies.h"

namespace asof::server {

// `make(i)` returns each of `count` messages, or an error.
template <typename Make>
Replies Listed(std::optional<Time> time, size_t count, Make make) {
  return {time,
          [count, make = std::move(make),
           i = size_t{0}](std::string& message) mutable -> absl::StatusOr<Step> {
            if (i == count) return Step::kEnd;
            ASOF_ASSIGN_OR_RETURN(message, absl::StatusOr<std::string>(make(i)));
            ++i;
            return Step::kItem;
          }};
}

// One message, or an error if it is over `bytes_max`.
inline Replies OneReplyWithin(size_t bytes_max, std::optional<Time> time, std::string message) {
  absl::Status fits = core::CheckResultBytes(message.size(), bytes_max);
  if (fits.ok()) return OneReply(time, std::move(message));
  return Listed(time, 1, [fits](size_t /*i*/) { return fits; });
}

// `encode(value)` returns the message for each of the stream's values.
template <typename Value, typename Encode>
Replies Streamed(Stream<Value> values, Encode encode) {
  const auto stream = std::make_shared<Stream<Value>>(std::move(values));
  return {stream->read_time(),
          [stream, encode = std::move(encode)](std::string& message) -> absl::StatusOr<Step> {
            // A Stream would remember a pause as its error, so its source is read directly.
            ASOF_ASSIGN_OR_RETURN(std::optional<Value> value, internal::Place::Of(*stream).Next());
            if (!value) return Step::kEnd;
            message = encode(*std::move(value));
            return Step::kItem;
          },
          [stream] { return internal::Place::Of(*stream).held_bytes(); }};
}

// For a stream that is not a read at a time, and so reports none.
inline Replies WithoutTime(Replies replies) {
  replies.time.reset();
  return replies;
}

// The time that a call of many writes reports: that of its last commit, if it made one.
inline std::optional<Time> LastTimeOf(const Outcomes<std::string>& outcomes) {
  return outcomes.times.empty() ? std::nullopt : std::optional(outcomes.times.back());
}

template <typename Encode>
absl::StatusOr<Replies> Subscribed(const Store& store, std::string_view model,
                                   const SubscribeOptions& options, Encode encode) {
  ASOF_ASSIGN_OR_RETURN(auto opened, store.Subscribe(model, options));
  const auto changes = std::make_shared<decltype(opened)>(std::move(opened));
  Replies replies;
  replies.next = [changes,
                  encode = std::move(encode)](std::string& message) -> absl::StatusOr<Step> {
    ASOF_ASSIGN_OR_RETURN(auto change, internal::Place::Of(*changes).Next({}));
    if (!change) return Step::kCaughtUp;
    message = encode(*std::move(change));
    return Step::kItem;
  };
  replies.held_bytes = [changes] { return internal::Place::Of(*changes).held_bytes(); };
  replies.poll_interval = options.progress_interval.value_or(replies.poll_interval);
  replies.idle_position = [changes] { return internal::Place::Of(*changes).IdlePosition(); };
  return replies;
}

// For a call that takes many turns. `make(result)` returns the replies once it has finished.
template <typename Result, typename Make>
Replies WhenFinished(const std::shared_ptr<core::LongCall<Result>>& call, Make make) {
  const auto made = std::make_shared<Replies>();
  Replies replies;
  replies.next = [call, made,
                  make = std::move(make)](std::string& message) -> absl::StatusOr<Step> {
    if (!made->next) {
      ASOF_ASSIGN_OR_RETURN(Result result, call->Finish());
      *made = make(std::move(result));
    }
    return made->next(message);
  };
  replies.held_bytes = [call, made] {
    return made->held_bytes ? made->held_bytes() : call->held_bytes();
  };
  replies.late_time = [call, made] { return made->time ? made->time : call->read_time(); };
  return replies;
}

// The callback for a write, which gives `done` the replies that `make(result)` returns.
template <typename Result, typename Make>
Callback<Result> Replying(Callback<Replies> done, Make make) {
  return [done = std::move(done), make = std::move(make)](absl::StatusOr<Result> result) mutable {
    result.ok() ? done(make(*std::move(result))) : done(result.status());
  };
}

// A small request can name large resources, and reading them would hold up the committer. So the
// store is asked to return only keys, and this reads each resource back as it is sent.
class ReadBack {
 public:
  // Changes `options` to ask for keys.
  ReadBack(const Store& store, WriteOptions& options)
      : store_(&store), is_wanted_(!std::exchange(options.return_key_only, true)) {}

  // Says what the next value of the result is. The last to be added stands for all after it too.
  ReadBack& Add(std::string_view model, bool is_update);
  ReadBack& Add(const std::vector<Write>& writes);

  bool reads_any() const { return std::ranges::any_of(values_, &Value::is_read); }
  const std::string& model(size_t i) const { return At(i).model; }

  // Given value `i` of the commit at `time`, returns what the caller is to have in its place.
  absl::StatusOr<std::string> Resolve(size_t i, std::string value, Time time) const;

 private:
  struct Value {
    std::string model;
    bool is_read;
  };

  const Value& At(size_t i) const { return values_[std::min(i, values_.size() - 1)]; }

  const Store* store_;
  bool is_wanted_;
  std::vector<Value> values_;
};

// For a slow write that a client may be making for the second time. The client's later writes can
// overtake such a call, so its serial cannot tell a retry, and it gets a request id in place of
// that. A request id also makes a DeleteAll choose the same resources again.
WriteOptions WithRetriesById(WriteOptions options);

// Adds a serialized FileDescriptorSet to the schema, if the caller may make the change that it
// brings. See Scope::kChangedModels.
absl::StatusOr<std::vector<ModelInfo>> AddSchemaFor(const Context& context,
                                                    const std::string& files,
                                                    const SchemaOptions& options);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_RESULTS_H_
