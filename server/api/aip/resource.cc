#include "server/api/aip/resource.h"

#include "absl/strings/numbers.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"
#include "server/api/aip/revisions.h"

namespace asof::server::api {

AipResource::AipResource(const core::Schema& schema, const core::Model& model,
                         const Declarations& declarations, bool is_declared)
    : schema_(schema),
      model_(model),
      names_(model, declarations.PatternsOf(*model.plan->descriptor)),
      has_revisions_(names_.field() != nullptr &&
                     declarations.HasRevisions(*model.plan->descriptor)) {
  if (model.strict) strict_.emplace(schema, model, names_, declarations);
  const auto kept = [&](std::string_view name, std::string_view type) -> Field {
    const Field field = FieldBinding(*model.plan).One(name, type);
    return field == nullptr || field->oneof >= 0 || model.key.Covers(field->number) ? nullptr
                                                                                    : field;
  };
  // In a plain model, fields of these names are the user's own.
  if (is_declared || core::ResourceOption::Of(*model.plan->descriptor).is_given) {
    etag_ = kept("etag", kString);
    create_time_ = kept("create_time", kTimestamp);
    update_time_ = kept("update_time", kTimestamp);
  }
  // Likewise a revision's fields are, if clients may write them and the model is not strict.
  const auto of_revision = [&](std::string_view name, std::string_view type) -> Field {
    const Field field = has_revisions_ ? kept(name, type) : nullptr;
    return field != nullptr && (field->behaviors.output_only || model.strict) ? field : nullptr;
  };
  revision_id_ = of_revision("revision_id", kString);
  revision_time_ = of_revision("revision_create_time", kTimestamp);
  output_only_ = OutputOnly(model, ServerFields());
}

std::vector<Field> AipResource::ServerFields() const {
  std::vector<Field> fields = {etag_,        create_time_,   update_time_,
                               revision_id_, revision_time_, delete_time()};
  std::erase(fields, nullptr);
  return fields;
}

std::string AipResource::Show(std::string resource, Time time) const {
  if (etag_ != nullptr)
    resource =
        core::WithField(resource, etag_->number, Cat("\"", time.time_since_epoch().count(), "\""));
  if (time == core::kNeverWritten) return resource;
  if (update_time_ != nullptr)
    resource = core::WithField(resource, update_time_->number, core::TimestampOf(time));
  // A Set may have stored a revision of the user's own.
  const auto fill = [&](Field field, std::string_view value) {
    if (field != nullptr && (model_.strict || !core::FindField(resource, field->number)))
      resource = core::WithField(resource, field->number, value);
  };
  if (has_revisions_) {
    fill(revision_id_, RevisionId(time));
    fill(revision_time_, core::TimestampOf(time));
  }
  return resource;
}

std::string_view AipResource::EtagIn(std::string_view resource) const {
  return etag_ == nullptr ? "" : core::FieldOrEmpty(resource, etag_->number).payload;
}

std::optional<Time> AipResource::TimeOfEtag(std::string_view etag) {
  if (etag.empty()) return std::nullopt;
  const bool is_quoted = etag.size() > 2 && etag.front() == '"' && etag.back() == '"';
  int64_t nanos = 0;
  if (!absl::SimpleAtoi(ToAbsl(is_quoted ? etag.substr(1, etag.size() - 2) : etag), &nanos))
    return core::kNeverWritten - log::kTick;
  return Time(std::chrono::nanoseconds(nanos));
}

}  // namespace asof::server::api
