#include "server/api/aip/writes.h"

#include <utility>

#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/aip/change.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

// A call is validated only, or remembered, as a whole. So where the batch does not say, all its
// requests must say the same.
absl::Status Hoist(const std::vector<AipChange>& changes, Hoisted& batch) {
  const Hoisted said = batch;
  if (!said.validate_only) batch.validate_only = changes.front().own.validate_only;
  if (said.request_id.empty()) batch.request_id = changes.front().own.request_id;
  for (size_t i = 0; i < changes.size(); ++i) {
    const Hoisted& own = changes[i].own;
    const char* differs = nullptr;
    if ((own.validate_only || said.validate_only) != batch.validate_only) differs = "validate_only";
    if ((own.request_id.empty() ? said.request_id : own.request_id) != batch.request_id)
      differs = "request_id";
    if (differs != nullptr)
      return core::WithinItem(core::kBatchUpdateItems, i,
                              Invalid("its ", differs, " differs from the batch's"));
  }
  return absl::OkStatus();
}

// Gives a Rollback the value of the revision that it names, so that it is an Update of everything.
absl::Status FillFromRevision(const Context& context, const AipResource& resource,
                              AipChange& change) {
  const ResourceNames& names = resource.names();
  const std::string name(names.In(change.key));
  const RevisionName revision =
      RevisionName::Parse(name).value_or(RevisionName{name, change.revision_id});
  const std::string& id = change.revision_id.empty() ? revision.id : change.revision_id;
  if (id.empty()) return Invalid("the request names no revision to roll back to");
  if (resource.strict()) ASOF_RETURN_IF_ERROR(names.Check(revision.resource));
  change.key = names.With(change.key, revision.resource);
  ASOF_RETURN_IF_ERROR(context.store.CatchUp());
  ASOF_ASSIGN_OR_RETURN(Versioned<std::string> found, ReadRevision(context.store, resource.model(),
                                                                   change.key, id, std::nullopt));
  change.value = std::move(found.value);
  return absl::OkStatus();
}

// A Delete may take resources of other models with it, which the caller's token must have too.
absl::Status ReachChildren(const Context& context, const core::Schema& schema,
                           const core::PreparedWrite& write) {
  if (!write.guard) return absl::OkStatus();
  for (const core::Guard::Child& child : write.guard->children) {
    const bool goes_too =
        (child.is_singleton || child.delete_time != 0) && write.guard->delete_time == 0;
    if (goes_too || write.guard->force)
      ASOF_RETURN_IF_ERROR(context.Reach(*schema.FindModel(child.model)));
  }
  return absl::OkStatus();
}

class AipWriter {
 public:
  static absl::StatusOr<std::shared_ptr<const AipWriter>> Bind(
      AipName name, const std::shared_ptr<const AipResult>& result, const Method& method) {
    AipWriter writer(name, result, *method.request);
    if (!name.is_batch) {
      ASOF_ASSIGN_OR_RETURN(writer.change_, ChangeBinding::Of(name, *method.request, *result));
      return std::make_shared<const AipWriter>(std::move(writer));
    }
    writer.hoisted_.emplace(writer.batch_, *result, name.verb);
    if (name.verb == Verb::kDelete && result->resource().names().field() != nullptr)
      writer.items_ = writer.batch_.Many("names", kString);
    if (writer.items_ == nullptr) {
      ASOF_ASSIGN_OR_RETURN(writer.items_,
                            Needed(writer.batch_.Many("requests"), writer.batch_, "requests"));
      ASOF_ASSIGN_OR_RETURN(writer.change_,
                            ChangeBinding::Of(name, *writer.items_->message, *result));
    }
    return std::make_shared<const AipWriter>(std::move(writer));
  }

  absl::Status Write(const Context& context, std::string_view bytes,
                     const Callback<Replies>& done) const {
    WriteOptions options = context.options;
    options.return_key_only = true;  // A small request can name large resources.
    ASOF_RETURN_IF_ERROR(core::CheckRequest(options, bytes.size()));
    Hoisted batch;
    ASOF_ASSIGN_OR_RETURN(std::vector<AipChange> changes, Read(bytes, batch));
    ASOF_RETURN_IF_ERROR(Hoist(changes, batch));
    if (!batch.request_id.empty()) {
      if (!options.request_id.empty() && options.request_id != batch.request_id)
        return Invalid("the request_id differs from the header asof-request-id");
      options.request_id = batch.request_id;
      ASOF_RETURN_IF_ERROR(core::CheckRequest(options, 0));
    }
    const AipResource& resource = result_->resource();
    if (name_.verb == Verb::kRollback)
      ASOF_RETURN_IF_ERROR(FillFromRevision(context, resource, changes.front()));
    ChangeNotes notes{core::UnusedBlanks(resource.model(), [&](const core::FieldPlan& field) {
      return resource.output_only().Has(field);
    })};
    const bool has_mask = (change_ && change_->has_mask()) || (hoisted_ && hoisted_->has_mask());
    // A batch's operation is found again by its commit, which must then have all its resources.
    const bool skips_unchanged = name_.verb == Verb::kUpdate && result_->shows_time() &&
                                 !(name_.is_batch && result_->is_operation());
    ASOF_ASSIGN_OR_RETURN(
        core::PreparedWrites writes,
        PrepareEach(changes, {resource, name_.verb, has_mask, skips_unchanged, batch, options,
                              context.json.get(), notes, context.warnings}));
    for (const core::PreparedWrite& write : writes)
      ASOF_RETURN_IF_ERROR(ReachChildren(context, resource.schema(), write));
    WarnOfBlanksInWrite(context, notes.blanks);

    const size_t bytes_max = context.bounds.frame_bytes_max;
    const core::Schema& schema = resource.schema();
    if (batch.validate_only) {
      ASOF_ASSIGN_OR_RETURN(
          Committed<std::string> values,
          context.store.DryRunPrepared(schema, std::move(writes), items(), bytes_max));
      ASOF_ASSIGN_OR_RETURN(std::string response, result_->OfDryRun(std::move(values), bytes_max));
      done(OneReply(std::nullopt, std::move(response)));
      return absl::OkStatus();
    }
    const core::PreparedWrite& first = writes.front();
    OperationName operation = result_->OperationOn(first.target.value);
    if (result_->is_operation() && first.guard && first.guard->skips_unchanged)
      operation.key = resource.model().key.Extract(first.target.value);
    context.store.CommitPrepared(
        schema, std::move(writes), items(), options,
        [result = result_, store = &context.store, warnings = &context.warnings, bytes_max,
         doubts = std::move(notes.doubts), operation = std::move(operation),
         done](absl::StatusOr<Committed<std::string>> keys) mutable {
          if (!keys.ok()) return done(keys.status());
          const Time time = keys->time;
          done(Replies{time,
                       [=, written = *std::move(keys), in_doubt = std::move(doubts)](
                           std::string& message) -> absl::StatusOr<Step> {
                         warnings->Add(WarningOfKeysNotReached(*store, result->resource().model(),
                                                               in_doubt, time));
                         ASOF_ASSIGN_OR_RETURN(
                             message, result->OfCommit(*store, written, operation, bytes_max));
                         return Step::kItem;
                       }});
        });
    return absl::OkStatus();
  }

 private:
  AipWriter(AipName name, std::shared_ptr<const AipResult> result, const core::MessagePlan& request)
      : name_(name), result_(std::move(result)), batch_(request) {}

  // What errors call the changes.
  std::string_view items() const {
    if (items_ == nullptr) return {};
    return change_ ? core::kBatchUpdateItems : "names";
  }

  absl::StatusOr<std::vector<AipChange>> Read(std::string_view bytes, Hoisted& batch) const {
    std::vector<AipChange> changes;
    if (items_ == nullptr) {
      ASOF_ASSIGN_OR_RETURN(changes.emplace_back(), change_->Read(bytes));
      return changes;
    }
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(batch_, bytes));
    ASOF_ASSIGN_OR_RETURN(batch, hoisted_->Read(request));
    const std::vector<std::string> all = request.List(items_);
    ASOF_RETURN_IF_ERROR(core::CheckBatchSize(items(), all.size()));
    // Each write logs the mask for itself.
    ASOF_RETURN_IF_ERROR(
        core::CheckRequest({}, bytes.size() + (all.size() - 1) * batch.mask.value_or("").size()));
    for (const std::string& item : all) {
      absl::StatusOr<AipChange> change =
          change_ ? change_->Read(item) : AipChange{{}, result_->resource().names().With("", item)};
      if (!change.ok()) return core::WithinItem(items(), changes.size(), change.status());
      changes.push_back(*std::move(change));
    }
    return changes;
  }

  absl::StatusOr<core::PreparedWrites> PrepareEach(const std::vector<AipChange>& changes,
                                                   const ChangeRules& rules) const {
    const core::Model& model = rules.resource.model();
    if (!rules.resource.names().IsInField(rules.batch.parent))
      ASOF_RETURN_IF_ERROR(core::Parent::Parse(model, rules.batch.parent).status());
    ASOF_RETURN_IF_ERROR(core::Mask::Parse(model, rules.batch.mask).status());
    core::PreparedWrites writes;
    for (const AipChange& change : changes) {
      absl::StatusOr<core::PreparedWrite> write = PrepareChange(rules, change, writes.size());
      if (!write.ok()) return core::WithinItem(items(), writes.size(), write.status());
      writes.push_back(*std::move(write));
    }
    ASOF_RETURN_IF_ERROR(core::CheckDistinct(items(), writes));
    return writes;
  }

  AipName name_;
  std::shared_ptr<const AipResult> result_;
  std::optional<ChangeBinding> change_;  // A batch of names has none.
  // For a batch.
  FieldBinding batch_;
  std::optional<HoistedFields> hoisted_;
  Field items_ = nullptr;
};

}  // namespace

absl::Status BindAipWrite(AipName name, const std::shared_ptr<const AipResult>& result,
                          Method& method) {
  if (name.verb == Verb::kUndelete && result->resource().delete_time() == nullptr) {
    return result->resource().strict() ? Invalid(method.model->name(), " has no `delete_time`")
                                       : Invalid(kNeedsStrict);
  }
  ASOF_ASSIGN_OR_RETURN(const auto writer, AipWriter::Bind(name, result, method));
  method.rule = RuleOf("Commit");  // Each of these methods makes one commit.
  method.takes_merge_patch = name.verb == Verb::kUpdate;
  method.write = std::bind_front(&AipWriter::Write, writer);
  return absl::OkStatus();
}

}  // namespace asof::server::api
