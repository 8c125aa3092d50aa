#include "server/api/aip/revisions.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

constexpr std::string_view kLatestRevision = "latest";
constexpr std::string_view kRevisionsCollection = "/revisions/";

using Revision = Versioned<std::string>;

std::optional<Time> TimeOfRevision(std::string_view id) {
  int64_t nanos = 0;
  if (!absl::SimpleHexAtoi(ToAbsl(id), &nanos)) return std::nullopt;
  const Time time{std::chrono::nanoseconds(nanos)};
  return RevisionId(time) == id ? std::optional(time) : std::nullopt;
}

// The newest revision that was made at or before `time`, if the store still has it. A prune keeps
// the one that was current at the oldest time, though that was made earlier.
absl::StatusOr<std::optional<Revision>> RevisionAt(const core::ServedStore& store,
                                                   const core::Model& model, std::string_view key,
                                                   Time time) {
  absl::StatusOr<Revision> found =
      store.GetOne(model.name(), key, {std::max(time, store.oldest().value_or(time))});
  if (!found.ok() && !absl::IsNotFound(found.status())) return found.status();
  if (!found.ok() || found->time > time) return std::nullopt;
  return *std::move(found);
}

class RevisionReader : public core::PageReader {
 public:
  RevisionReader(const core::ServedStore& store, const core::Model& model, std::string key)
      : store_(store), model_(model), key_(std::move(key)) {}

  absl::Status Start(const core::PageRequest& request) {
    if (!request.token.empty()) {
      ASOF_ASSIGN_OR_RETURN(token_, core::PageToken::Parse(request.token, Listing()));
      next_ = TimeOfRevision(token_.last_key).value_or(Time());
      return absl::OkStatus();
    }
    ASOF_ASSIGN_OR_RETURN(const Revision newest, store_.GetOne(model_.name(), key_, {request.at}));
    token_.at = newest.read_time;
    next_ = newest.time;
    if (request.counts) next_to_count_ = next_;
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Revision>> Next() override {
    while (next_to_count_) {
      ASOF_ASSIGN_OR_RETURN(const auto counted, RevisionAt(store_, model_, key_, *next_to_count_));
      next_to_count_ = counted ? std::optional(counted->time - log::kTick) : std::nullopt;
      token_.total += counted ? 1U : 0U;
      ASOF_RETURN_IF_ERROR(store_.context().Check());
    }
    ASOF_ASSIGN_OR_RETURN(std::optional<Revision> found, RevisionAt(store_, model_, key_, next_));
    if (!found) return std::nullopt;
    token_.last_key = RevisionId(found->time);
    next_ = found->time - log::kTick;
    return found;
  }

  const core::PageToken& token() const override { return token_; }
  std::string TokenText() const override { return token_.ToText(Listing()); }
  size_t held_bytes() const override { return key_.size(); }

 private:
  std::string Listing() const { return Cat(model_.name(), "@", key_); }

  const core::ServedStore& store_;
  const core::Model& model_;
  const std::string key_;
  core::PageToken token_;  // Its `last_key` is the id of the revision that a page starts with.
  Time next_;
  std::optional<Time> next_to_count_;
};

}  // namespace

std::string RevisionId(Time time) {
  return absl::StrCat(absl::Hex(time.time_since_epoch().count(), absl::kZeroPad16));
}

std::optional<RevisionName> RevisionName::Parse(std::string_view name) {
  const size_t mark = name.find_last_of("@/");
  if (mark == std::string_view::npos) return std::nullopt;
  const std::string id(name.substr(mark + 1));
  if (name[mark] == '@') {
    if (id != kLatestRevision && !TimeOfRevision(id)) return std::nullopt;
    return RevisionName{std::string(name.substr(0, mark)), id};
  }
  if (!name.substr(0, mark + 1).ends_with(kRevisionsCollection)) return std::nullopt;
  return RevisionName{std::string(name.substr(0, mark + 1 - kRevisionsCollection.size())), id};
}

std::optional<RevisionMessage> RevisionMessage::Of(const core::MessagePlan& plan,
                                                   const core::Model& model) {
  FieldBinding binding(plan);
  RevisionMessage message;
  message.name_ = binding.One("name", kString);
  message.snapshot_ = binding.One("", model.name());
  message.create_time_ = binding.One("create_time", kTimestamp);
  const bool is_one = plan.name() == model.name() + "Revision" && message.snapshot_ != nullptr;
  return is_one ? std::optional(message) : std::nullopt;
}

std::string RevisionMessage::Wrap(std::string_view name, std::string_view resource,
                                  std::optional<Time> time) const {
  Response message;
  message.Add(snapshot_, resource);
  if (time)
    message.Add(name_, Cat(name, kRevisionsCollection, RevisionId(*time)))
        .AddTime(create_time_, *time);
  return message.Finish();
}

absl::StatusOr<Revision> ReadRevision(const core::ServedStore& store, const core::Model& model,
                                      std::string_view key, std::string_view id,
                                      std::optional<Time> at) {
  ASOF_ASSIGN_OR_RETURN(Revision newest, store.GetOne(model.name(), key, {at}));
  const std::optional<Time> time = TimeOfRevision(id);
  if (id == kLatestRevision || time == newest.time) return newest;
  if (time && *time > Time() && *time < newest.time) {
    ASOF_ASSIGN_OR_RETURN(std::optional<Revision> found, RevisionAt(store, model, key, *time));
    if (found && found->time == time)
      return Revision{std::move(found->value), *time, newest.read_time};
  }
  return absl::NotFoundError(
      Cat(model.Describe(newest.value), " has no revision ", core::Quoted(id)));
}

absl::StatusOr<std::unique_ptr<core::PageReader>> StartRevisions(const core::ServedStore& store,
                                                                 const core::Model& model,
                                                                 std::string key,
                                                                 const core::PageRequest& request) {
  auto reader = std::make_unique<RevisionReader>(store, model, std::move(key));
  ASOF_RETURN_IF_ERROR(reader->Start(request));
  return reader;
}

}  // namespace asof::server::api
