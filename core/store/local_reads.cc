#include <algorithm>
#include <utility>

#include "core/query/freshness.h"
#include "core/read/compare.h"
#include "core/read/history.h"
#include "core/read/range.h"
#include "core/read/subscription.h"
#include "core/store/local_store.h"
#include "core/text/asked_time.h"
#include "log/util/status.h"

namespace asof::core {

absl::Status LocalStore::CheckKept(const std::optional<Time>& at) const {
  const std::optional<Time> oldest = engine_->oldest();
  return at && oldest && *at < *oldest ? TooOld(*at, *oldest) : absl::OkStatus();
}

absl::Status LocalStore::CheckFresh(const std::optional<Time>& at) const {
  return Freshness::Check(UnlessPresent(at), engine_->clock().last_commit());
}

absl::StatusOr<Time> LocalStore::Settle(const std::optional<Time>& at) const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  ASOF_RETURN_IF_ERROR(CheckFresh(at));
  ASOF_RETURN_IF_ERROR(CheckKept(at));
  return engine_->Settle(at);
}

absl::StatusOr<LocalStore::View> LocalStore::BeginRead(std::string_view model,
                                                       const std::optional<Time>& at) const {
  // The time comes first, so that the schema is at least as new as all that can be read.
  ASOF_ASSIGN_OR_RETURN(const Time settled, Settle(at));
  ASOF_ASSIGN_OR_RETURN(const Model* found, engine_->schema().FindModel(model));
  return View{*found, settled};
}

absl::StatusOr<SchemaInfo> LocalStore::GetSchema() const {
  ASOF_ASSIGN_OR_RETURN(const Time read_time, Settle(std::nullopt));
  const Schema& schema = engine_->schema();
  SchemaInfo info{schema.stored().files(), {}, schema.version(), read_time};
  for (const Model& model : schema.models()) info.models.push_back(model.Info());
  return info;
}

absl::StatusOr<std::string> LocalStore::ParseKey(std::string_view model,
                                                 std::string_view text) const {
  ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
  return view.model.key.FromText(text, BytesAs::kThemselves);
}

absl::StatusOr<LocalStore::Resource> LocalStore::Read(const View& view, std::string_view key,
                                                      const Mask& mask) const {
  const absl::StatusOr<log::EncodedKey> encoded = Target::KeyOf(view.model, key);
  if (!encoded.ok()) return encoded.status();
  absl::StatusOr<std::optional<index::State>> read = engine_->index().ReadAt(*encoded, view.at);
  if (!read.ok()) return read.status();
  if (!read->has_value()) return Target::FromValue(view.model, key)->NotFound(view.at);
  index::State& state = **read;
  if (!mask.is_everything()) state.bytes = mask.Project(view.model, std::move(state.bytes));
  return Resource{std::move(state.bytes), state.time, view.at};
}

absl::StatusOr<LocalStore::Resource> LocalStore::GetOne(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Resource> {
    ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, options.at));
    ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::Parse(view.model, options.mask));
    return Read(view, key, mask);
  });
}

absl::StatusOr<Lookups<std::string>> LocalStore::GetSome(std::string_view model,
                                                         const std::vector<std::string>& keys,
                                                         const ReadOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Lookups<std::string>> {
    ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, options.at));
    ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::Parse(view.model, options.mask));
    Lookups<std::string> found;
    found.reserve(keys.size());
    for (const std::string& key : keys) {
      const absl::Status& status = found.emplace_back(Read(view, key, mask)).status();
      if (absl::IsOutOfRange(status)) return status;
    }
    return found;
  });
}

absl::StatusOr<LocalStore::Changes> LocalStore::GetAll(std::string_view model,
                                                       const GetAllOptions& options) const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  const std::optional<Time> start =
      options.start == kPresent ? engine_->clock().last_commit() : options.start;
  if (start && options.end && *start > *options.end) {
    return Invalid("the start, ", FormatTime(*start), ", is after the end, ",
                   FormatTime(*options.end));
  }
  ASOF_ASSIGN_OR_RETURN(const View last, BeginRead(model, options.end));
  ASOF_RETURN_IF_ERROR(CheckKept(options.start));
  ASOF_ASSIGN_OR_RETURN(Query query, Query::From(engine_, last.model, options));
  return StreamRange(std::move(query), std::min(options.start.value_or(last.at), last.at), last.at);
}

absl::StatusOr<LongRead<Counter>> LocalStore::StartCount(std::string_view model,
                                                         const CountOptions& options) const {
  return LongRead<Counter>::Start(
      [this, name = std::string(model), options]() -> absl::StatusOr<Counter> {
        ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(name, options.at));
        ASOF_ASSIGN_OR_RETURN(const auto selector,
                              Selector::Compile(view.model, options.filters, options.parent));
        return Counter(engine_->index(), selector, view.at);
      });
}

absl::StatusOr<Counted> LocalStore::Count(std::string_view model,
                                          const CountOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(LongRead<Counter> counter, StartCount(model, options));
  return counter.Finish();
}

absl::StatusOr<Subscription<Item>> LocalStore::Subscribe(std::string_view model,
                                                         const SubscribeOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Subscription<Item>> {
    ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
    ASOF_ASSIGN_OR_RETURN(Query query, Query::From(engine_, view.model, options));
    return core::Subscribe(std::move(query), view.at, options);
  });
}

absl::StatusOr<LocalStore::Changes> LocalStore::History(std::string_view model,
                                                        std::string_view key,
                                                        const HistoryOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Changes> {
    ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(view.model, options.mask));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(view.model, key));
    return StreamHistory(engine_, target, view.at, std::move(mask), options.newest_first);
  });
}

absl::StatusOr<Difference<std::string>> LocalStore::Diff(std::string_view model,
                                                         std::string_view key,
                                                         const DiffOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Difference<std::string>> {
    ASOF_ASSIGN_OR_RETURN(const View from, BeginRead(model, options.from));
    ASOF_ASSIGN_OR_RETURN(const View to, BeginRead(model, options.to));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(to.model, key));
    ASOF_RETURN_IF_ERROR(CheckHasHistory(*engine_, target, engine_->clock().last_commit()));
    return Compare(engine_->index(), to.model, target.key, from.at, to.at);
  });
}

absl::StatusOr<Stream<Difference<std::string>>> LocalStore::DiffAll(
    std::string_view model, const DiffOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const View from, BeginRead(model, options.from));
  ASOF_ASSIGN_OR_RETURN(const View to, BeginRead(model, options.to));
  return StreamDifferences(engine_, to.model, from.at, to.at);
}

absl::StatusOr<LongRead<Blamer>> LocalStore::StartBlame(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options) const {
  return LongRead<Blamer>::Start([this, name = std::string(model), value = std::string(key),
                                  options]() -> absl::StatusOr<Blamer> {
    ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(name, options.at));
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(view.model, options.mask));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(view.model, value));
    return Blamer::Start(engine_, target, view.at, std::move(mask));
  });
}

absl::StatusOr<Blamed<std::string>> LocalStore::Blame(std::string_view model, std::string_view key,
                                                      const ReadOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(LongRead<Blamer> blamer, StartBlame(model, key, options));
  return blamer.Finish();
}

}  // namespace asof::core
