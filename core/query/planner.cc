#include "core/query/planner.h"

#include <algorithm>
#include <span>
#include <utility>

#include "log/util/status.h"

namespace asof::core {
namespace {

// Costs, in resources of a scan: to pass over a row of an index, and to read a resource by its key.
constexpr double kTermRowCost = 0.25;
constexpr double kLookupCost = 6;

// The estimates leave out the tail, so a scan is never taken to be cheaper than this, unless its
// keys have been counted.
constexpr size_t kScanCostMin = 4096;

// A band may hold too few resources that pass, and then its cost is wasted. So it must be this
// many times cheaper than the way that finds them all.
constexpr double kBandAdvantage = 4;

// Roughly, for a block of a term file.
constexpr uint64_t kRowsPerTermBlock = 32;

// Ranges that have a term of every resource that passes the test.
std::vector<TermRange> TermsOfTest(const Expression& test) {
  const TermRange& compared = test.comparison.terms;
  const TermRange values = TermsOfValues();
  if (test.kind == Expression::Kind::kMatches) return {compared};
  if (test.kind == Expression::Kind::kDiffers && test.comparison.pattern.empty())
    return {{values.begin, compared.begin}, {compared.end, values.end}};
  return {values};
}

}  // namespace

TermRange TermsThatMayPass(const FieldPath& path, const Expression& filter, TermRange terms) {
  if (path.FirstRepeated() != nullptr) return terms;
  for (const Expression& test :
       filter.kind == Expression::Kind::kAll ? std::span(filter.operands) : std::span(&filter, 1)) {
    if (test.kind == Expression::Kind::kMatches && test.path == path)
      terms = terms.Within(test.comparison.terms);
  }
  return terms;
}

Planner::Planner(const index::Index& index, const Selector& selector, Time at)
    : index_(index), selector_(selector), at_(at) {
  const Model& model = selector.model();
  if (model.indexes.empty()) return;
  log_ = index.files().log();
  resources_ = log_->EstimateResources(model.AllKeys(), at);
  for (const FieldPath& path : model.indexes) {
    auto extractor = std::make_shared<const PathExtractor>(model, path);
    const log::SecondaryIndex* const stored = log_->FindSecondary(extractor->definition());
    // An index has what is stored in a field, and not the time that stands in for that.
    if (stored != nullptr && stored->is_built() &&
        path.steps().front().field->number != selector.query().time_field)
      usable_.push_back({std::move(extractor), stored});
  }
}

double Planner::Estimate::Cost(double wanted) const {
  return rows * kTermRowCost + std::min(matches, wanted) * kLookupCost;
}

Planner::Estimate Planner::EstimateOf(const std::vector<Lookup>& lookups) const {
  Estimate estimate;
  for (const Lookup& lookup : lookups) {
    const log::SecondaryIndex& stored = *log_->FindSecondary(lookup.index->definition());
    const double rows = stored.EstimateRows(lookup.terms, at_);
    estimate.rows += rows;
    // The rows beyond one for each resource are taken to be of other times.
    estimate.matches += rows * std::min(1.0, resources_ / std::max(stored.CountRows(at_), 1.0));
  }
  return estimate;
}

void Planner::KeepCheaper(Lookups candidate, Lookups& best) const {
  const auto cost = [&](const Lookups& lookups) { return EstimateOf(*lookups).Cost(resources_); };
  if (candidate && (!best || cost(candidate) < cost(best))) best = std::move(candidate);
}

Planner::Lookups Planner::LookupsForTest(const Expression& test, const Expression& within) const {
  FieldPath path = test.path;
  path.Unwrap();
  Lookups best;
  for (const Usable& each : usable_) {
    if (!each.extractor->RangeFor(path, {})) continue;
    std::vector<Lookup> lookups;
    for (const TermRange& terms : TermsOfTest(test)) {
      lookups.push_back(
          {each.extractor, *each.extractor->RangeFor(path, TermsThatMayPass(path, within, terms))});
    }
    KeepCheaper(std::move(lookups), best);
  }
  return best;
}

Planner::Lookups Planner::LookupsFor(const Expression& expression) const {
  using enum Expression::Kind;
  if (expression.kind == kNot || expression.kind == kSearch) return std::nullopt;
  if (expression.kind != kAll && expression.kind != kAny)
    return LookupsForTest(expression, expression);

  Lookups found;
  for (const Expression& operand : expression.operands) {
    Lookups own =
        operand.path.steps().empty() ? LookupsFor(operand) : LookupsForTest(operand, expression);
    if (expression.kind == kAll) {
      KeepCheaper(std::move(own), found);
      continue;
    }
    if (!own) return std::nullopt;
    if (!found) found.emplace();
    std::ranges::move(*own, std::back_inserter(*found));
  }
  return found;
}

Planner::Lookups Planner::LookupsForFilters() const {
  Lookups found;
  for (const Filter& filter : selector_.query().filters) {
    // In a filter, an empty part of the key also matches an absent one.
    const std::string fields = selector_.model().key.Without(filter.bytes());
    Lookups best;
    for (const Usable& each : usable_) {
      if (const std::optional<std::string> term = each.extractor->TermOfPartial(fields))
        KeepCheaper({{{each.extractor, OnlyTerm(*term)}}}, best);
    }
    if (!best) return std::nullopt;
    if (!found) found.emplace();
    found->push_back(std::move(best->front()));
  }
  return found;
}

absl::StatusOr<double> Planner::CostOfScan() const {
  constexpr size_t kCountedKeysMax = 256;
  const log::KeyRange all = selector_.model().AllKeys();
  size_t keys = 0;
  double estimate = 0;
  for (const log::KeyRange& range : selector_.ranges()) {
    estimate += log_->EstimateResources(range, at_);
    if (range == all) keys = kCountedKeysMax;
    if (keys == kCountedKeysMax) continue;
    ASOF_ASSIGN_OR_RETURN(const auto found, index_.FindKeys(range, at_, kCountedKeysMax - keys));
    keys += found.size();
  }
  if (keys < kCountedKeysMax) return static_cast<double>(keys);
  return std::max<double>(std::min(estimate, resources_), kScanCostMin);
}

absl::StatusOr<Access> Planner::ForKeyOrder(uint64_t wanted) const {
  if (usable_.empty()) return Access();
  Lookups best = LookupsFor(selector_.where());
  KeepCheaper(LookupsForFilters(), best);
  if (!best) return Access();

  ASOF_ASSIGN_OR_RETURN(const double whole_scan, CostOfScan());
  const Estimate estimate = EstimateOf(*best);
  const auto needed = static_cast<double>(wanted);
  // A scan can stop once it has found enough, whereas an index must give all its keys first.
  const double scan = whole_scan * std::min(1.0, needed / std::max(estimate.matches, 1.0));
  // Even a lookup that finds nothing costs about one read.
  const double cost = estimate.Cost(needed) + kLookupCost;
  return cost < scan ? Access{*std::move(best), cost} : Access{{}, scan};
}

absl::StatusOr<Band> Planner::NextBand(const Order::Field& first, const TermRange& rest,
                                       uint64_t rows) const {
  Band whole{rest, {}};
  ASOF_ASSIGN_OR_RETURN(whole.access, ForKeyOrder(UINT64_MAX));
  const auto ordered = std::ranges::find_if(
      usable_, [&](const Usable& each) { return each.extractor->path() == first.path; });
  if (ordered == usable_.end()) return whole;
  if (whole.access.lookups.empty()) {
    ASOF_ASSIGN_OR_RETURN(whole.access.cost, CostOfScan());
  }

  ASOF_ASSIGN_OR_RETURN(
      const TermRange terms,
      ordered->stored->FindBand(rest, first.descending, rows / kRowsPerTermBlock + 2, at_));
  Access access{{{ordered->extractor, terms}}};
  access.cost = EstimateOf(access.lookups).Cost(resources_) + kLookupCost;
  if (access.cost * kBandAdvantage > whole.access.cost) return whole;
  return Band{terms, std::move(access), true};
}

}  // namespace asof::core
