#include "core/store/some.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/merge/canonical.h"
#include "core/query/state_scan.h"
#include "core/write/await.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Result = Outcomes<std::string>;

// Each item's commit has its own copy of the author and the comment.
constexpr size_t kPartNoteBytesMax = 4 << 20;

// Gathers the outcomes of a call's parts, and reports them when its last owner lets go.
class Tally {
 public:
  // With `skips_missing`, an item that is NOT_FOUND is no failure.
  Tally(Callback<Result> done, bool skips_missing)
      : done_(std::move(done)), skips_missing_(skips_missing) {}
  Tally(const Tally&) = delete;
  Tally& operator=(const Tally&) = delete;

  ~Tally() {
    if (!done_) return;
    std::sort(result_.failures.begin(), result_.failures.end(),
              [](const auto& a, const auto& b) { return a.index < b.index; });
    if (result_.times.empty() && !part_error_.ok()) {
      done_(part_error_);
    } else {
      done_(std::move(result_));
    }
  }

  void AddFailure(size_t index, std::string key, absl::Status status) {
    const MutexLock lock(mutex_);
    if (skips_missing_ && absl::IsNotFound(status)) return;
    result_.failures.push_back({index, std::move(key), std::move(status)});
  }

  void AddPart(const absl::Status& status, const PendingCommit& part) {
    const std::vector<size_t>& indexes = part.separately->indexes;
    part_error_.Update(status);
    for (size_t i = 0; i < indexes.size(); ++i) {
      const absl::StatusOr<Time> outcome = status.ok() ? part.separately->outcomes.at(i) : status;
      const Target& target = part.writes[i].target;
      if (outcome.ok()) {
        const MutexLock lock(mutex_);
        result_.times.push_back(*outcome);
      } else {
        AddFailure(indexes[i], target.model->key.Extract(target.value), outcome.status());
      }
    }
  }

 private:
  const Callback<Result> done_;
  const bool skips_missing_;
  absl::Status part_error_;
  Mutex mutex_;
  // The caller's thread adds failures too, while the committer adds outcomes.
  Result result_ ABSL_GUARDED_BY(mutex_);
};

// Submits a call's items in parts of a bounded size. Where parts end depends on the call alone, so
// a retry has the same ones.
class PartWriter {
 public:
  PartWriter(Committer& committer, const Schema& schema, const WriteOptions& options,
             std::shared_ptr<Tally> tally)
      : committer_(committer), schema_(schema), options_(options), tally_(std::move(tally)) {}

  // If the call has a request id, the first part that this submits.
  std::optional<RequestPart> request;
  size_t expected = 0;      // How many items are coming, if that is known.
  bool is_awaited = false;  // Whether the caller blocks until the last part is done.
  std::optional<Origin> origin;
  std::shared_ptr<const Selector> selector;

  void Add(const Model& model, log::UpdateKind kind, std::string_view item) {
    const size_t index = count_++;
    absl::StatusOr<PreparedWrite> write = Prepare(model, kind, item);
    if (!write.ok()) {
      tally_->AddFailure(index, Canonicalize(*model.plan, model.key.Extract(item)).value_or(""),
                         write.status());
      return;
    }
    const size_t note_bytes = writes_.size() * (options_.author.size() + options_.comment.size());
    if (writes_.size() == kBatchWritesMax || note_bytes > kPartNoteBytesMax) Submit(false);
    write->precondition = Precondition::Of(options_);
    if (writes_.size() == 1) writes_.reserve(std::min(expected, kBatchWritesMax));
    writes_.push_back(*std::move(write));
    indexes_.push_back(index);
  }

  void Submit(bool is_last) {
    if (writes_.empty()) return;
    PendingCommit part;
    part.schema = &schema_;
    part.writes = std::exchange(writes_, {});
    part.Take(options_);
    part.separately = std::make_unique<Separately>();
    part.separately->selector = selector;
    part.separately->more_follow = !is_last;
    part.separately->indexes = std::exchange(indexes_, {});
    part.origin = origin;
    part.is_awaited = is_awaited;
    if (request) {
      request->is_only_part = is_last && request->number == 0;
      part.request = std::make_unique<RequestPart>(*request);
      ++request->number;
    }
    // It lets go of the tally at once, so that results come in the order of the writes.
    part.done = PendingCommit::PartCallback(
        [tally = tally_](const auto& time, PendingCommit& made) mutable {
          std::exchange(tally, nullptr)->AddPart(time.status(), made);
        });
    if (is_last) tally_.reset();
    committer_.Submit(std::move(part));
  }

 private:
  Committer& committer_;
  const Schema& schema_;
  const WriteOptions& options_;
  std::shared_ptr<Tally> tally_;
  PreparedWrites writes_;
  std::vector<size_t> indexes_;
  size_t count_ = 0;
};

// The time at which DeleteAll chooses its resources, which follows the writes that are queued. With
// a request id it is that of a commit which holds only the id, so that a retry chooses the same.
absl::StatusOr<Time> BeginDeleteAll(Committer& committer,
                                    const std::optional<RequestPart>& request) {
  if (!request) return committer.Flush();
  PendingCommit commit;
  commit.request = std::make_unique<RequestPart>(*request);
  return committer.SubmitAndWait(std::move(commit));
}

class ScanningDeleter : public LongCall<Result> {
 public:
  ScanningDeleter(const CallContext& context, Engine& engine, Committer& committer,
                  const Schema& schema, const Model& model, WriteOptions options,
                  std::shared_ptr<const Selector> selector, std::optional<RequestPart> request,
                  Time at)
      : context_(context),
        model_(model),
        options_(std::move(options)),
        selector_(std::move(selector)),
        scan_(context, engine.index(), *selector_, at) {
    const auto report = [done = done_](absl::StatusOr<Result> result) {
      if (*done) (*done)(std::move(result));
    };
    writer_.emplace(committer, schema, options_, std::make_shared<Tally>(report, true));
    writer_->request = std::move(request);
    writer_->selector = selector_;
    writer_->is_awaited = true;
  }

  absl::StatusOr<Result> Finish() override {
    absl::Status scanned = Scan();
    if (CallContext::IsPause(scanned)) return scanned;
    absl::StatusOr<Result> result = Await<Result>([&](Callback<Result> done) {
      *done_ = std::move(done);
      if (scanned.ok()) writer_->Submit(true);
      writer_.reset();
    });
    ASOF_RETURN_IF_ERROR(scanned);
    return result;
  }

 private:
  absl::Status Scan() {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, scan_.Next());
      if (!state) return absl::OkStatus();
      writer_->Add(model_, log::UpdateKind::kDelete, model_.key.Extract(state->bytes));
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
  }

  const CallContext& context_;
  const Model& model_;
  const WriteOptions options_;
  const std::shared_ptr<const Selector> selector_;
  StateScan scan_;
  // Who waits for the outcomes. It is set before the writer lets go of the tally, or never.
  const std::shared_ptr<Callback<Result>> done_ = std::make_shared<Callback<Result>>();
  std::optional<PartWriter> writer_;
};

}  // namespace

absl::Status WriteSome(Engine& engine, const Schema& schema, const Model& model,
                       log::UpdateKind kind, const std::vector<std::string>& items,
                       const WriteOptions& options, const Callback<Result>& done) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine.committer());
  size_t bytes = 0;
  for (const std::string& item : items) bytes += item.size();
  ASOF_RETURN_IF_ERROR(CheckRequest(options, bytes));
  PartWriter writer(*committer, schema, options, std::make_shared<Tally>(done, false));
  writer.origin = OriginOf(options);
  writer.expected = items.size();
  writer.is_awaited = IsAwaited(done);
  if (!options.request_id.empty()) {
    Fingerprint fingerprint(Fingerprint::Call::kSome, options);
    for (const std::string& item : items) {
      const absl::StatusOr<PreparedWrite> write = Prepare(model, kind, item);
      write.ok() ? fingerprint.Add(*write) : fingerprint.Add("");
    }
    writer.request = {options.request_id, fingerprint.Finish()};
  }
  for (const std::string& item : items) writer.Add(model, kind, item);
  writer.Submit(true);
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<LongCall<Result>>> StartDeleting(
    const CallContext& context, Engine& engine, const Schema& schema, const Model& model,
    const DeleteAllOptions& which, const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(Committer* const committer, engine.committer());
  ASOF_RETURN_IF_ERROR(CheckRequest(options, 0));
  if (options.time) return Invalid("DeleteAll cannot have a time of its own: use DeleteSome");
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<const Selector> selector,
                        Selector::Compile(model, Query::Of(which)));

  std::optional<RequestPart> request;
  if (!options.request_id.empty()) {
    Fingerprint fingerprint(Fingerprint::Call::kDeleteAll, options);
    fingerprint.Add(KeyPrefix(model.id));
    fingerprint.Add(selector->query().parent);
    for (const Filter& filter : selector->query().filters) fingerprint.Add(filter.bytes());
    // No filter's bytes start with a zero.
    if (!which.where.empty()) fingerprint.Add('\0' + which.where);
    request = {options.request_id, fingerprint.Finish()};
  }
  ASOF_ASSIGN_OR_RETURN(const Time at, BeginDeleteAll(*committer, request));
  if (request) ++request->number;
  return std::make_shared<ScanningDeleter>(context, engine, *committer, schema, model, options,
                                           selector, std::move(request), at);
}

}  // namespace asof::core
