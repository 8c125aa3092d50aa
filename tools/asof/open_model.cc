#include "tools/asof/open_model.h"

#include <utility>

#include "core/json/blanks.h"
#include "core/json/read.h"
#include "log/util/status.h"
#include "tools/asof/view/csv.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

std::string_view TypeName(ChangeType type) {
  switch (type) {
    case ChangeType::kInitial:
      return "INITIAL";
    case ChangeType::kInitialSyncComplete:
      return "INITIAL_SYNC_COMPLETE";
    case ChangeType::kProgress:
      return "PROGRESS";
    case ChangeType::kUpdated:
      return "UPDATED";
    case ChangeType::kDeleted:
      return "DELETED";
  }
  return "UNKNOWN";
}

absl::StatusOr<OpenModel> OpenModel::Open(const ModelArguments& arguments, Access access) {
  ASOF_RETURN_IF_ERROR(arguments.output.Check());
  OpenModel open;
  open.json_ = arguments.output.json();
  ASOF_ASSIGN_OR_RETURN(open.store_, OpenStore(arguments.store, access));
  ASOF_RETURN_IF_ERROR(open.LoadSchema(arguments.model));
  return open;
}

absl::Status OpenModel::LoadSchema(const std::string& model_name) {
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, store_->GetSchema());
  if (schemas_.empty() || schema.version != schema_version_) {
    ASOF_ASSIGN_OR_RETURN(schemas_.emplace_back(), core::SchemaCopy::Build(schema));
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, schemas_.back()->FindModel(model_name));
    model_ = *model;
  }
  schema_version_ = schema.version;
  schema_time_ = schema.read_time;
  return absl::OkStatus();
}

absl::Status OpenModel::KeepUpWith(Time time) {
  return time <= schema_time_ ? absl::OkStatus() : LoadSchema(name());
}

absl::StatusOr<std::string> OpenModel::ToValue(const Operand& operand) const {
  std::string value;
  ASOF_RETURN_IF_ERROR(operand.WithJson([&](const core::Json& json) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(value, core::JsonToWire(*model_.plan, json));
    return absl::OkStatus();
  }));
  return value;
}

absl::StatusOr<std::string> OpenModel::ToKey(const Operand& operand) const {
  // A key of type `bytes` is given in base64, as it is printed.
  return operand.is_plain_text() ? model_.key.FromText(operand.text(), core::BytesAs::kBase64)
                                 : ToValue(operand);
}

absl::StatusOr<std::string> OpenModel::ReadKey(const std::string& argument) const {
  ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(argument));
  return ToKey(operand);
}

absl::StatusOr<std::vector<Filter>> OpenModel::ReadFilters(
    const std::vector<std::string>& arguments) const {
  std::vector<Filter> filters;
  core::UnusedBlanks blanks(model_);
  for (const std::string& argument : arguments) {
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(argument));
    absl::StatusOr<std::string> bytes = ToValue(operand);
    ASOF_RETURN_IF_ERROR(Within("--filter", bytes.status()));
    filters.emplace_back(*std::move(bytes));
    blanks.AddFilter(operand.json());
  }
  PrintWarning(blanks.WarningForFilter());
  return filters;
}

absl::Status OpenModel::Print(std::string_view verb, const Versioned<std::string>& resource,
                              bool is_unchanged) {
  ASOF_RETURN_IF_ERROR(KeepUpWith(resource.time));
  if (json_) {
    return JsonLine()
        .Add("value", *model_.plan, resource.value)
        .Add("time", resource.time)
        .AddIfTrue("unchanged", is_unchanged)
        .To(PrintLine);
  }
  const std::string heading = Cat(Paint(Style::kBold, name()), " ", verb, " ",
                                  Paint(Style::kYellow, FormatTime(resource.time)));
  return PrintResource(model_, heading, resource.value);
}

JsonLine OpenModel::LineOf(const Change<std::string>& change) const {
  JsonLine line;
  line.Add("value", *model_.plan, change.value)
      .Add("time", change.time)
      .Add("type", TypeName(change.type))
      .AddUnlessEmpty("author", change.author)
      .AddUnlessEmpty("comment", change.comment);
  if (change.type == ChangeType::kUpdated || change.type == ChangeType::kDeleted) {
    line.AddJson("lastOfCommit", change.last_of_commit ? "true" : "false");
  }
  if (change.form != ValueForm::kWhole)
    line.Add("form", change.form == ValueForm::kSet ? "SET" : "UPDATE");
  line.AddIfTrue("leftFilter", change.left_filter)
      .Add(change.update)
      .AddUnlessEmpty("position", change.position);
  return line;
}

absl::Status OpenModel::PrintJsonLines(Stream<Change<std::string>>& stream) const {
  // Progress is shown only when the output is a file. Output to a pipe may end up on the same
  // terminal, and garble it.
  std::optional<Progress> progress;
  if (OutputIsFile()) progress.emplace("Listing", "values");
  size_t count = 0;
  return stream.ForEach([&](const Change<std::string>& change) {
    if (progress) progress->Show(++count);
    return LineOf(change).To(PrintLine);
  });
}

absl::Status OpenModel::PrintCsv(Stream<Change<std::string>>& stream,
                                 const std::optional<std::string>& mask, bool has_changes) const {
  std::vector<std::string> leading;
  if (has_changes) leading = {"time", "type", "author", "comment"};
  ASOF_ASSIGN_OR_RETURN(const CsvColumns columns, CsvColumns::PrintHeader(model_, mask, leading));
  return stream.ForEach([&](const Change<std::string>& change) {
    CsvLine line;
    if (has_changes)
      line.Add(FormatTime(change.time))
          .Add(TypeName(change.type))
          .Add(change.author)
          .Add(change.comment);
    return columns.Print(std::move(line), change.value, change.type == ChangeType::kDeleted);
  });
}

}  // namespace asof::tools
