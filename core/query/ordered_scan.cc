#include "core/query/ordered_scan.h"

#include <algorithm>
#include <utility>

#include "core/query/pages.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// A caller with no limit may still stop early, so it starts with a short band too.
constexpr uint64_t kFirstBandRowsMax = 1024;
constexpr uint64_t kBandGrowth = 4;

}  // namespace

OrderedScan::OrderedScan(const CallContext& context, const index::Index& index,
                         const Selector& selector, Order order, Time at, uint64_t wanted)
    : context_(context),
      index_(index),
      selector_(selector),
      order_(std::move(order)),
      at_(at),
      wanted_(wanted),
      band_rows_(std::clamp<uint64_t>(wanted, 16, kFirstBandRowsMax)),
      rest_(TermsThatMayPass(order_.fields.front().path, selector.where(), AllTerms())) {}

absl::Status OrderedScan::SkipPast(log::KeyView key) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, selector_.MayPass(key)
                                                               ? index_.ReadAt(key, at_)
                                                               : std::optional<index::State>());
  if (!state) return OfAnotherHistory();
  selector_.AddTime(state->bytes, state->time);
  order_.MakeSortKey(key, state->bytes, after_);

  const Order::Field& first = order_.fields.front();
  std::string term;
  AppendTermAt(first.path, state->bytes, term);
  rest_ = rest_.Within(first.descending ? TermRange{"", OnlyTerm(term).end}
                                        : TermRange{term, AllTerms().end});
  return absl::OkStatus();
}

absl::StatusOr<Band> OrderedScan::PlanBand() const {
  return Planner(index_, selector_, at_).NextBand(order_.fields.front(), rest_, band_rows_);
}

absl::Status OrderedScan::StartBand() {
  ASOF_ASSIGN_OR_RETURN(Band band, PlanBand());
  band_ = std::move(band.terms);
  if (order_.fields.front().descending) {
    rest_.end = band_.begin;
  } else {
    rest_.begin = band_.end;
  }
  band_rows_ *= kBandGrowth;
  scan_.emplace(context_, index_, selector_, at_).Use(std::move(band.access));
  sorter_.emplace(kQueryRunBytes, wanted_);
  return absl::OkStatus();
}

absl::Status OrderedScan::SortBand() {
  std::string term;
  std::string sort_key;
  std::string value;
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, scan_->Next());
    if (!state) break;
    term.clear();
    AppendTermAt(order_.fields.front().path, state->bytes, term);
    order_.MakeSortKey(scan_->key(), state->bytes, sort_key);
    if (band_.Contains({term}) && sort_key > after_ && sorter_->Wants(sort_key)) {
      value.clear();
      log::AppendSized(scan_->key().bytes, value);
      ASOF_RETURN_IF_ERROR(
          sorter_->Add({log::ToNanos(state->time), sort_key, value.append(state->bytes)}));
    }
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  scan_.reset();
  ASOF_RETURN_IF_ERROR(sorter_->Finish());
  cursor_.emplace(*sorter_);
  return absl::OkStatus();
}

absl::StatusOr<std::optional<index::State>> OrderedScan::Next() {
  while (wanted_ > 0) {
    if (cursor_) {
      ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, cursor_->Next());
      if (row != nullptr) {
        --wanted_;
        log::ByteReader value(row->value);
        key_ = {value.Sized()};
        return index::State{std::string(value.rest()), log::FromNanos(row->line)};
      }
      cursor_.reset();
    }
    if (!scan_ && rest_.empty()) break;
    if (!scan_) ASOF_RETURN_IF_ERROR(StartBand());
    ASOF_RETURN_IF_ERROR(SortBand());
  }
  return std::nullopt;
}

}  // namespace asof::core
