#include <utility>

#include "absl/strings/escaping.h"
#include "core/catalog/tags.h"
#include "core/query/despite_prunes.h"
#include "core/store/local_store.h"
#include "core/text/asked_time.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::StatusOr<Time> CommitTag(Engine& engine, TagChange change, WriteOptions options) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine.committer());
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  ASOF_RETURN_IF_ERROR(CheckTagName(change.name));
  // Its commit must fix the past up to the time that it names.
  if (options.time) return Invalid("the commit of a tag cannot be given a time");
  // A node may send the commit to two leaders in turn, and it must be made only once.
  if (options.request_id.empty() && engine.replicator() != nullptr)
    options.request_id = absl::BytesToHexString(log::Journal::NewStoreId());
  PendingCommit commit;
  commit.Take(options);
  if (!options.request_id.empty()) {
    Fingerprint fingerprint(Fingerprint::Call::kTag, options);
    fingerprint.Add(change.name);
    fingerprint.Add(change.at ? FormatTime(*change.at) : "");
    fingerprint.Add(change.removes ? "removes" : "");
    commit.request = OnlyPart(options, fingerprint);
  }
  commit.tag = std::make_unique<TagChange>(std::move(change));
  return committer->SubmitAndWait(std::move(commit));
}

}  // namespace

absl::StatusOr<Tag> LocalStore::AddTag(std::string_view name, std::optional<Time> at,
                                       const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const Time made,
                        CommitTag(*engine_, {std::string(name), UnlessPresent(at)}, options));
  const absl::StatusOr<Time> time = FindTag(engine_->index(), name, made);
  if (!time.ok()) return CannotReadBack(made, time.status());
  return Tag{std::string(name), *time};
}

absl::Status LocalStore::RemoveTag(std::string_view name, const WriteOptions& options) {
  return CommitTag(*engine_, {.name = std::string(name), .removes = true}, options).status();
}

absl::StatusOr<std::vector<Tag>> LocalStore::ListTags(std::string_view name) const {
  return DespitePrunes([&]() -> absl::StatusOr<std::vector<Tag>> {
    ASOF_ASSIGN_OR_RETURN(const Time at, Settle(std::nullopt));
    if (name.empty()) return ReadTags(engine_->index(), at);
    ASOF_ASSIGN_OR_RETURN(const Time time, FindTag(engine_->index(), name, at));
    return std::vector<Tag>{{std::string(name), time}};
  });
}

}  // namespace asof::core
