#include <algorithm>
#include <utility>

#include "core/merge/masked_update.h"
#include "core/query/despite_prunes.h"
#include "core/query/page_scan.h"
#include "core/read/activity.h"
#include "core/read/blame.h"
#include "core/read/commit_log.h"
#include "core/read/compare.h"
#include "core/read/history.h"
#include "core/read/position.h"
#include "core/read/range.h"
#include "core/read/subscription.h"
#include "core/store/local_store.h"
#include "core/text/asked_time.h"
#include "log/util/status.h"

namespace asof::core {

namespace {

bool IsPaged(const GetAllOptions& options) {
  return !options.order_by.empty() || options.limit || !options.resume.empty();
}

absl::StatusOr<PageRequest> PageRequestOf(const GetAllOptions& options) {
  if (options.start && IsPaged(options))
    return Invalid("an order, a limit and a position are for one time, and cannot have a start");
  return PageRequest{Query::Of(options), options.order_by,
                     options.start ? options.start : options.end, options.resume,
                     options.limit.value_or(UINT64_MAX)};
}

absl::Status CheckHistoryOptions(const HistoryOptions& options) {
  if (options.step && options.step->count() <= 0) return Invalid("`step` must be longer than zero");
  if (options.step && options.changed_only)
    return Invalid("a history cannot have both a `step` and `changed_only`");
  return CheckSinceAndUntil(options.since, options.until);
}

}  // namespace

absl::Status LocalStore::CheckKept(const std::optional<Time>& at) const {
  const std::optional<Time> oldest = engine_->oldest();
  return at && oldest && *at < *oldest ? TooOld(*at, *oldest) : absl::OkStatus();
}

absl::Status LocalStore::CheckFresh(const std::optional<Time>& at) const {
  return context_.freshness().Check(UnlessPresent(at), engine_->clock().last_commit());
}

absl::StatusOr<Time> LocalStore::Settle(const std::optional<Time>& at) const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  ASOF_RETURN_IF_ERROR(CheckFresh(at));
  ASOF_RETURN_IF_ERROR(CheckKept(at));
  return engine_->Settle(at);
}

absl::StatusOr<LocalStore::ReadPoint> LocalStore::BeginRead(std::string_view model,
                                                            const std::optional<Time>& at) const {
  // The time comes first, so that the schema is at least as new as all that can be read.
  ASOF_ASSIGN_OR_RETURN(const Time settled, Settle(at));
  ASOF_ASSIGN_OR_RETURN(const Model* found, engine_->schema().FindModel(model));
  return ReadPoint{*found, settled};
}

absl::StatusOr<SchemaInfo> LocalStore::GetSchema() const {
  ASOF_ASSIGN_OR_RETURN(const Time read_time, Settle(std::nullopt));
  const std::shared_ptr<const FullSchema> schema = full_schema();
  SchemaInfo info{schema->stored().files(), {}, schema->version(), read_time};
  for (const Model& model : schema->models()) info.models.push_back(model.Info());
  return info;
}

absl::StatusOr<std::string> LocalStore::ParseKey(std::string_view model,
                                                 std::string_view text) const {
  ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, std::nullopt));
  return point.model.key.FromText(text, BytesAs::kThemselves);
}

absl::StatusOr<LocalStore::Resource> LocalStore::Read(const ReadPoint& point, std::string_view key,
                                                      const Mask& mask) const {
  const absl::StatusOr<log::EncodedKey> encoded = Target::KeyOf(point.model, key);
  if (!encoded.ok()) return encoded.status();
  absl::StatusOr<std::optional<index::State>> read = engine_->index().ReadAt(*encoded, point.at);
  if (!read.ok()) return read.status();
  if (!read->has_value()) return Target::FromValue(point.model, key)->NotFound(point.at);
  index::State& state = **read;
  if (!mask.is_everything()) state.bytes = mask.Project(point.model, std::move(state.bytes));
  return Resource{std::move(state.bytes), state.time, point.at};
}

absl::StatusOr<LocalStore::Resource> LocalStore::GetOne(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Resource> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, options.at));
    ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::Parse(point.model, options.mask));
    return Read(point, key, mask);
  });
}

absl::StatusOr<Lookups<std::string>> LocalStore::GetSome(std::string_view model,
                                                         const std::vector<std::string>& keys,
                                                         const ReadOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Lookups<std::string>> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, options.at));
    ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::Parse(point.model, options.mask));
    Lookups<std::string> found;
    found.reserve(keys.size());
    for (const std::string& key : keys) {
      const absl::Status& status = found.emplace_back(Read(point, key, mask)).status();
      if (absl::IsOutOfRange(status)) return status;
    }
    return found;
  });
}

absl::StatusOr<LocalStore::Changes> LocalStore::GetAll(std::string_view model,
                                                       const GetAllOptions& options) const {
  if (IsPaged(options)) {
    ASOF_ASSIGN_OR_RETURN(PageRequest request, PageRequestOf(options));
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, request.at));
    if (request.token.empty()) request.at = point.at;
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(point.model, options.mask));
    const uint64_t limit = request.size;
    ASOF_ASSIGN_OR_RETURN(auto page, ScanPage(point.model, std::move(request)));
    return StreamPage(engine_, point.model, std::move(page), std::move(mask), limit);
  }

  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  const std::optional<Time> start =
      options.start == kPresent ? engine_->clock().last_commit() : options.start;
  if (start && options.end && *start > *options.end) {
    return Invalid("the start, ", FormatTime(*start), ", is after the end, ",
                   FormatTime(*options.end));
  }
  ASOF_ASSIGN_OR_RETURN(const ReadPoint last, BeginRead(model, options.end));
  ASOF_RETURN_IF_ERROR(CheckKept(options.start));
  ASOF_ASSIGN_OR_RETURN(StreamPlan plan, StreamPlan::From(context_, engine_, last.model, options));
  return StreamRange(std::move(plan), std::min(options.start.value_or(last.at), last.at), last.at);
}

absl::StatusOr<std::shared_ptr<LongCall<Counted>>> LocalStore::StartCount(
    std::string_view model, const CountOptions& options) const {
  return LongRead<Counted, Counter>::Start([this, name = std::string(model),
                                            options]() -> absl::StatusOr<Counter> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(name, options.at));
    ASOF_ASSIGN_OR_RETURN(const auto selector, Selector::Compile(point.model, Query::Of(options)));
    return Counter(context_, engine_->index(), selector, point.at);
  });
}

absl::StatusOr<Counted> LocalStore::Count(std::string_view model,
                                          const CountOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const auto counter, StartCount(model, options));
  return counter->Finish();
}

absl::StatusOr<Explanation> LocalStore::Explain(std::string_view model,
                                                const GetAllOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Explanation> {
    ASOF_ASSIGN_OR_RETURN(PageRequest request, PageRequestOf(options));
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, request.at));
    ASOF_ASSIGN_OR_RETURN(const auto page, ScanPage(point.model, std::move(request)));
    return page->Explain();
  });
}

absl::StatusOr<Subscription<Item>> LocalStore::Subscribe(std::string_view model,
                                                         const SubscribeOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Subscription<Item>> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, std::nullopt));
    ASOF_ASSIGN_OR_RETURN(StreamPlan plan,
                          StreamPlan::From(context_, engine_, point.model, options));
    return core::Subscribe(std::move(plan), point.at, options);
  });
}

absl::StatusOr<LocalStore::Changes> LocalStore::History(std::string_view model,
                                                        std::string_view key,
                                                        const HistoryOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckHistoryOptions(options));
  return DespitePrunes([&]() -> absl::StatusOr<Changes> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(model, options.until));
    ASOF_RETURN_IF_ERROR(CheckKept(options.since));
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(point.model, options.mask));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(point.model, key));
    const absl::Status has_existed = CheckHasHistory(*engine_, target, clock().last_commit());
    // A node of a cluster may hold `until`, and still lack the commit that creates the resource.
    if (!has_existed.ok()) ASOF_RETURN_IF_ERROR(CheckFresh(std::nullopt));
    ASOF_RETURN_IF_ERROR(has_existed);
    return StreamHistory(context_, engine_, target, point.at, std::move(mask), options);
  });
}

absl::StatusOr<Difference<std::string>> LocalStore::Diff(std::string_view model,
                                                         std::string_view key,
                                                         const DiffOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckIsOfOneResource(options));
  return DespitePrunes([&]() -> absl::StatusOr<Difference<std::string>> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint from, BeginRead(model, options.from));
    ASOF_ASSIGN_OR_RETURN(const ReadPoint to, BeginRead(model, options.to));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(to.model, key));
    ASOF_RETURN_IF_ERROR(CheckHasHistory(*engine_, target, engine_->clock().last_commit()));
    return Compare(engine_->index(), to.model, target.key, from.at, to.at);
  });
}

absl::StatusOr<Stream<Difference<std::string>>> LocalStore::DiffAll(
    std::string_view model, const DiffOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const ReadPoint from, BeginRead(model, options.from));
  ASOF_ASSIGN_OR_RETURN(const ReadPoint to, BeginRead(model, options.to));
  ASOF_ASSIGN_OR_RETURN(auto selector, Selector::Compile(to.model, {.where = options.where}));
  return StreamDifferences(context_, engine_, std::move(selector), from.at, to.at, options);
}

absl::StatusOr<std::shared_ptr<LongCall<Blamed<std::string>>>> LocalStore::StartBlame(
    std::string_view model, std::string_view key, const ReadOptions& options) const {
  return LongRead<Blamed<std::string>, Blamer>::Start([this, name = std::string(model),
                                                       value = std::string(key),
                                                       options]() -> absl::StatusOr<Blamer> {
    ASOF_ASSIGN_OR_RETURN(const ReadPoint point, BeginRead(name, options.at));
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(point.model, options.mask));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(point.model, value));
    return Blamer::Start(context_, engine_, target, point.at, std::move(mask));
  });
}

absl::StatusOr<Blamed<std::string>> LocalStore::Blame(std::string_view model, std::string_view key,
                                                      const ReadOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const auto blamer, StartBlame(model, key, options));
  return blamer->Finish();
}

absl::StatusOr<CommitQuery> LocalStore::QueryOf(const LogOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckSinceAndUntil(options.since, options.until));
  ASOF_ASSIGN_OR_RETURN(const Time until, Settle(options.until));
  CommitQuery query{options.since.value_or(Time()), until, nullptr, options.author,
                    options.oldest_first};
  if (options.model.empty()) return query;
  ASOF_ASSIGN_OR_RETURN(query.model, engine_->schema().FindModel(options.model));
  return query;
}

absl::StatusOr<Stream<LoggedCommit>> LocalStore::Log(const LogOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(CommitQuery query, QueryOf(options));
  ASOF_RETURN_IF_ERROR(CheckKept(options.since));
  query.has_rewrites = options.where.empty();
  std::shared_ptr<const Selector> selector;
  if (!options.where.empty()) {
    if (query.model == nullptr) return Invalid("`where` needs a model, whose fields it names");
    ASOF_ASSIGN_OR_RETURN(selector, Selector::Compile(*query.model, {.where = options.where}));
  }
  return StreamLog(context_, engine_, std::move(query), std::move(selector), options);
}

absl::StatusOr<std::shared_ptr<LongCall<std::vector<Period>>>> LocalStore::StartActivity(
    const ActivityOptions& options) const {
  return LongRead<std::vector<Period>, ActivityMeter>::Start(
      [this, options]() -> absl::StatusOr<ActivityMeter> {
        ASOF_ASSIGN_OR_RETURN(CommitQuery query, QueryOf({.model = options.model}));
        return ActivityMeter::Start(context_, engine_, std::move(query), options);
      });
}

absl::StatusOr<std::vector<Period>> LocalStore::GetActivity(const ActivityOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const auto meter, StartActivity(options));
  return meter->Finish();
}

absl::StatusOr<std::unique_ptr<PageScan>> LocalStore::ScanPage(const Model& model,
                                                               PageRequest request) const {
  return PageScan::Start(context_, engine_->index(), model, std::move(request),
                         std::bind_front(&LocalStore::Settle, this));
}

absl::StatusOr<std::unique_ptr<PageReader>> LocalStore::StartPage(const Model& model,
                                                                  PageRequest request) const {
  return ScanPage(model, std::move(request));
}

absl::StatusOr<std::optional<std::string>> LocalStore::StateBefore(log::KeyView key,
                                                                   Time time) const {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        engine_->index().ReadAt(key, time - log::kTick));
  if (!state) return std::nullopt;
  return std::move(state->bytes);
}

absl::StatusOr<const log::Commit*> LocalStore::FindCommit(log::JournalReader& journal,
                                                          Time time) const {
  if (time > clock().last_commit()) ASOF_RETURN_IF_ERROR(CheckFresh(std::nullopt));
  if (time <= Time() || time > clock().last_commit()) return nullptr;
  ASOF_RETURN_IF_ERROR(Settle(time).status());
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal.FirstAfter(time - log::kTick));
  return commit != nullptr && commit->mark.time == time ? commit : nullptr;
}

absl::StatusOr<std::string> LocalStore::PositionBefore(const Model& model, Time time) const {
  log::JournalReader journal(engine_->journal());
  const absl::StatusOr<const log::Commit*> commit = FindCommit(journal, time);
  if (absl::IsOutOfRange(commit.status())) return Within("subscribe afresh", commit.status());
  ASOF_RETURN_IF_ERROR(commit.status());
  if (*commit == nullptr) {
    return absl::OutOfRangeError(Cat("this store has no commit at ", FormatTime(time),
                                     ": give a change's time to the nanosecond or, if the store "
                                     "was restored, subscribe afresh"));
  }
  CommitTree::Cursor cursor(engine_->journal());
  ASOF_ASSIGN_OR_RETURN(const uint64_t history,
                        engine_->commit_tree().FingerprintAt((*commit)->mark.sequence, cursor));
  return Position{model.id, Anchor::Of(**commit), history, Position::Phase::kWithinCommit}.ToText();
}

absl::StatusOr<std::optional<std::vector<std::string>>> LocalStore::KeysInCommit(
    const Model& model, Time time, bool deleted) const {
  log::JournalReader journal(engine_->journal());
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, FindCommit(journal, time));
  if (commit == nullptr) return std::nullopt;
  std::vector<std::string> keys;
  for (const log::Entry& entry : commit->entries) {
    if (ModelIdOf(entry.key) != model.id || (entry.kind == log::UpdateKind::kDelete) != deleted)
      continue;
    keys.push_back(model.key.Extract(entry.kind == log::UpdateKind::kMasked
                                         ? MaskedUpdate::Decode(entry.payload).value
                                         : entry.payload));
  }
  return keys;
}

}  // namespace asof::core
