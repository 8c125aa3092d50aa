#include "server/api/cloudvision/streams.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/wire/time_types.h"
#include "log/util/status.h"
#include "server/api/cloudvision/merging_feed.h"
#include "server/service/json_request.h"
#include "server/service/results.h"

namespace asof::server::api {
namespace {

using Feed = std::shared_ptr<MergingFeed>;
using NextMessage = decltype(Replies::next);

constexpr size_t kBatchMessagesMax = 1000;

// It outlives its calls, since they keep their method.
struct StreamBindings {
  static absl::StatusOr<StreamBindings> Of(StreamShape shape, const Method& method) {
    StreamBindings bindings{FieldBinding(*method.request)};
    bindings.filters = bindings.in.Many("partial_eq_filter", method.model->name());
    bindings.in.Explain("filter", kOwnFilterAdvice);
    if (const Field bounds = FieldBinding(*method.request).One("time")) {
      FieldBinding within(*bounds->message);
      bindings.start = within.One("start", kTimestamp);
      bindings.end = within.One("end", kTimestamp);
      if (bindings.start != nullptr && bindings.end != nullptr &&
          bounds->message->fields.size() == 2)
        bindings.bounds = bindings.in.One("time");
    }
    FieldBinding out(*method.response);
    if (shape == StreamShape::kBatched) {
      bindings.max_messages = bindings.in.One("max_messages", kUInt32Value);
      if (bindings.max_messages == nullptr)
        bindings.max_messages = bindings.in.One("max_messages", kNumber);
      ASOF_ASSIGN_OR_RETURN(bindings.responses, Needed(out.Many("responses"), out, "responses"));
      out = FieldBinding(*bindings.responses->message);
    }
    bindings.time = out.One("time", kTimestamp);
    ASOF_ASSIGN_OR_RETURN(bindings.type, Needed(out.One("type", kNumber), out, "type"));
    if (shape == StreamShape::kCounted) {
      const Field wrapped = out.One("count", kUInt32Value);
      ASOF_ASSIGN_OR_RETURN(
          bindings.value,
          Needed(wrapped != nullptr ? wrapped : out.One("count", kNumber), out, "count"));
    } else {
      ASOF_ASSIGN_OR_RETURN(bindings.value,
                            Needed(out.One("value", method.model->name()), out, "value"));
    }
    return bindings;
  }

  absl::StatusOr<GetAllOptions> RangeIn(const Request& request, const Context& context) const {
    ASOF_ASSIGN_OR_RETURN(const std::string both, request.Checked(bounds));
    const auto bound = [&](Field field) -> std::optional<Time> {
      const std::optional<core::Record> found =
          both.empty() ? std::nullopt : core::FindField(both, field->number);
      return found ? std::optional(core::TimeOfTimestamp(found->payload)) : std::nullopt;
    };
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> until, context.At(bound(end)));
    return GetAllOptions{bound(start), until};
  }

  absl::StatusOr<size_t> BatchSizeIn(const Request& request) const {
    if (!request.Has(max_messages)) return kBatchMessagesMax;
    uint64_t size = request.Number(max_messages);
    if (max_messages->message != nullptr) {
      ASOF_ASSIGN_OR_RETURN(const std::string wrapper, request.Checked(max_messages));
      size = core::FirstRecord(wrapper).bits;
    }
    if (static_cast<int64_t>(size) < 1) return Invalid("max_messages must be at least 1");
    return std::min<size_t>(size, kBatchMessagesMax);
  }

  std::string OfChange(const MergingFeed::Item& change) const {
    Response response;
    if (change.type != ChangeType::kInitialSyncComplete) response.Add(value, change.value);
    return response.AddTime(time, change.time)
        .AddNumber(type, static_cast<uint64_t>(change.type))
        .Finish();
  }

  std::string OfCount(uint64_t count, ChangeType as, Time at) const {
    return Response()
        .AddTime(time, at)
        .AddNumber(type, static_cast<uint64_t>(as))
        .AddNumber(value, count)
        .Finish();
  }

  FieldBinding in;
  Field filters = nullptr;
  Field bounds = nullptr;
  Field start = nullptr;
  Field end = nullptr;
  Field max_messages = nullptr;

  Field responses = nullptr;
  Field value = nullptr;  // Or the count.
  Field time = nullptr;
  Field type = nullptr;
};

NextMessage OneByOne(const StreamBindings& bindings, const Feed& feed, Step with_none) {
  return [&bindings, feed, with_none](std::string& message) -> absl::StatusOr<Step> {
    ASOF_ASSIGN_OR_RETURN(const std::optional<MergingFeed::Item> change, feed->Next());
    if (!change) return with_none;
    message = bindings.OfChange(*change);
    return Step::kItem;
  };
}

// A batch never waits for more changes. It is kept small, since clients refuse large messages.
NextMessage InBatches(const StreamBindings& bindings, const Feed& feed, Step with_none,
                      size_t batch_size) {
  return [&bindings, with_none, batch_size, next = OneByOne(bindings, feed, with_none),
          batch = Response(), count = size_t{0},
          failure = absl::Status()](std::string& message) mutable -> absl::StatusOr<Step> {
    while (failure.ok() && count < batch_size && batch.size() < kReplyBytes) {
      std::string one;
      const absl::StatusOr<Step> step = next(one);
      if (core::CallContext::IsPause(step.status())) return step;
      failure = step.status();
      if (step.value_or(with_none) != Step::kItem) break;
      batch.Add(bindings.responses, one);
      ++count;
    }
    if (std::exchange(count, 0) == 0)
      return failure.ok() ? absl::StatusOr<Step>(with_none) : failure;
    message = batch.Finish();
    return Step::kItem;
  };
}

absl::StatusOr<Replies> CountAt(const StreamBindings& bindings, const core::ServedStore& store,
                                const core::Model& model, const CountOptions& options) {
  ASOF_ASSIGN_OR_RETURN(auto counter, store.StartCount(model.name(), options));
  return WhenFinished(counter, [&bindings](const Counted& counted) {
    return OneReply(counted.read_time,
                    bindings.OfCount(counted.count, ChangeType::kInitial, counted.read_time));
  });
}

// How many messages GetAll would send.
NextMessage CountRange(const StreamBindings& bindings, const Feed& feed) {
  return
      [&bindings, feed, count = uint64_t{0}](std::string& message) mutable -> absl::StatusOr<Step> {
        while (true) {
          ASOF_ASSIGN_OR_RETURN(const std::optional<MergingFeed::Item> change, feed->Next());
          if (!change) break;
          ++count;
          ASOF_RETURN_IF_ERROR(feed->context().Check());
        }
        message = bindings.OfCount(count, ChangeType::kInitial, *feed->read_time());
        return Step::kItem;
      };
}

// The count as kInitial and as kInitialSyncComplete, and then after each commit that changes it.
NextMessage FollowCount(const StreamBindings& bindings, const Feed& feed) {
  return [&bindings, feed, count = uint64_t{0}, sent = uint64_t{0},
          synced = std::optional<Time>()](std::string& message) mutable -> absl::StatusOr<Step> {
    if (synced) {
      message = bindings.OfCount(count, ChangeType::kInitialSyncComplete,
                                 *std::exchange(synced, std::nullopt));
      return Step::kItem;
    }
    while (true) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<MergingFeed::Item> change, feed->NextAsWritten());
      if (!change) return Step::kCaughtUp;
      if (change->type == ChangeType::kUpdated) {
        ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> before, feed->HeldBefore(*change));
        count += before ? 0 : 1;
      } else if (change->type == ChangeType::kInitialSyncComplete) {
        synced = change->time;
      } else {
        change->type == ChangeType::kInitial ? ++count : --count;
      }
      if (synced || (change->last_of_commit && count != sent)) {
        message = bindings.OfCount(
            sent = count, synced ? ChangeType::kInitial : ChangeType::kUpdated, change->time);
        return Step::kItem;
      }
      ASOF_RETURN_IF_ERROR(feed->context().Check());
    }
  };
}

}  // namespace

absl::Status BindStream(StreamShape shape, Method& method) {
  ASOF_ASSIGN_OR_RETURN(const StreamBindings bindings, StreamBindings::Of(shape, method));
  const bool subscribes = method.rule.work == Work::kSubscription;
  method.resumes_by_header = subscribes && shape != StreamShape::kCounted;
  method.open = [shape, bindings, subscribes, model = method.model](
                    const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(bindings.in, bytes));
    ASOF_ASSIGN_OR_RETURN(const GetAllOptions range, bindings.RangeIn(request, context));
    ASOF_ASSIGN_OR_RETURN(const size_t batch_size, bindings.BatchSizeIn(request));
    if (subscribes && (range.start || range.end))
      return Invalid(
          "a subscription starts now, and cannot have a `time`: use GetAll for the past");
    WarnOfBlanksInFilters(context, *model);
    const std::vector<Filter> filters = FiltersIn(request, bindings.filters);
    if (shape == StreamShape::kCounted && !subscribes && !range.start)
      return CountAt(bindings, context.store, *model, {range.end, filters});

    ASOF_ASSIGN_OR_RETURN(
        const Feed feed,
        subscribes ? MergingFeed::Subscribe(context.store, *model, filters, context.resume)
                   : MergingFeed::OfRange(context.store, *model, filters, range));
    const Step with_none = subscribes ? Step::kCaughtUp : Step::kEnd;
    Replies replies{feed->read_time(), {}, [feed] { return feed->held_bytes(); }};
    if (shape == StreamShape::kPlain) {
      replies.next = OneByOne(bindings, feed, with_none);
    } else if (shape == StreamShape::kBatched) {
      replies.next = InBatches(bindings, feed, with_none, batch_size);
    } else {
      replies.next = subscribes ? FollowCount(bindings, feed) : CountRange(bindings, feed);
    }
    return replies;
  };
  return absl::OkStatus();
}

std::vector<Filter> FiltersIn(const Request& request, Field field) {
  std::vector<Filter> filters;
  for (std::string& bytes : request.List(field)) filters.emplace_back(std::move(bytes));
  return filters;
}

}  // namespace asof::server::api
