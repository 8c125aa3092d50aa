#include "core/store/some_reader.h"

#include <utility>

#include "core/query/despite_prunes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kAheadBytesMax = 256 << 10;

size_t BytesOfResult(const absl::StatusOr<Versioned<std::string>>& result) {
  return sizeof(result) + (result.ok() ? result->value.size() : result.status().message().size());
}

}  // namespace

absl::StatusOr<SomeReader> SomeReader::Start(const ServedStore& store, std::string model,
                                             std::vector<std::string> keys,
                                             const ReadOptions& options) {
  SomeReader reader(store, std::move(model), std::move(keys));
  ASOF_RETURN_IF_ERROR(DespitePrunes([&] { return reader.ReadAhead(options); }).status());
  return reader;
}

absl::StatusOr<Time> SomeReader::ReadAhead(const ReadOptions& asked) {
  options_ = asked;
  ASOF_ASSIGN_OR_RETURN(options_.at, store_.Settle(asked.at));
  // A wrong model or mask fails the call, and not each key.
  ASOF_RETURN_IF_ERROR(store_.GetSome(model_, {}, options_).status());
  ahead_.clear();
  for (held_bytes_ = 0; ahead_.size() < keys_.size() && held_bytes_ < kAheadBytesMax;) {
    ahead_.push_back(store_.GetOne(model_, keys_[ahead_.size()], options_));
    if (absl::IsOutOfRange(ahead_.back().status())) return ahead_.back().status();
    held_bytes_ += BytesOfResult(ahead_.back());
  }
  return at();
}

absl::StatusOr<Versioned<std::string>> SomeReader::Next() {
  const std::string& key = keys_[next_++];
  if (ahead_.empty()) return store_.GetOne(model_, key, options_);
  absl::StatusOr<Versioned<std::string>> result = std::move(ahead_.front());
  ahead_.pop_front();
  held_bytes_ -= BytesOfResult(result);
  return result;
}

}  // namespace asof::core
