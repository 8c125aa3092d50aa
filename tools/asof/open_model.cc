#include "tools/asof/open_model.h"

#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/json/read.h"
#include "core/text/names.h"
#include "log/status.h"
#include "tools/asof/io/input.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

constexpr std::chrono::seconds kWriterWait{2};
constexpr std::chrono::milliseconds kWriterPoll{5};

bool NamesFile(const std::string& argument) { return argument == "-" || argument.starts_with('@'); }

std::string_view TypeName(ChangeType type) {
  switch (type) {
    case ChangeType::kInitial:
      return "INITIAL";
    case ChangeType::kUpdated:
      return "UPDATED";
    case ChangeType::kDeleted:
      return "DELETED";
  }
  return "UNKNOWN";
}

}  // namespace

absl::StatusOr<std::shared_ptr<Store>> OpenStore(const std::string& location, Access access) {
  if (location.starts_with("tcp://") || location.starts_with("tls://")) {
    return absl::UnimplementedError("STORE must be a directory: this release has no server");
  }
  const OpenOptions options{.read_only = access == Access::kRead,
                            .create_if_missing = access == Access::kCreate};
  const auto deadline = std::chrono::steady_clock::now() + kWriterWait;
  while (true) {
    absl::StatusOr<std::shared_ptr<Store>> store = asof::Open(location, options);
    if (!absl::IsUnavailable(store.status()) || std::chrono::steady_clock::now() > deadline) {
      return store;
    }
    std::this_thread::sleep_for(kWriterPoll);
  }
}

absl::Status WithJson(const std::string& argument,
                      const std::function<absl::Status(const core::Json&)>& use) {
  const auto parse = [&](const absl::StatusOr<std::string>& text, bool count_lines) {
    ASOF_RETURN_IF_ERROR(text.status());
    const absl::StatusOr<core::Json> json = core::ParseJson(*text, count_lines ? 1 : 0);
    return json.ok() ? use(*json) : json.status();
  };
  if (!NamesFile(argument)) {
    return parse(DecodeText(argument), argument.find('\n') != std::string::npos);
  }
  ASOF_ASSIGN_OR_RETURN(Input input, Input::Open(argument == "-" ? argument : argument.substr(1)));
  return Within(input.name(), parse(input.ReadText(), true));
}

absl::StatusOr<OpenModel> OpenModel::Open(const ModelArguments& arguments, Access access) {
  OpenModel open;
  open.json_ = arguments.output.json();
  ASOF_ASSIGN_OR_RETURN(open.store_, OpenStore(arguments.store, access));
  ASOF_RETURN_IF_ERROR(open.LoadSchema(arguments.model));
  return open;
}

absl::Status OpenModel::LoadSchema(const std::string& model_name) {
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, store_->GetSchema());
  std::vector<std::string> names;
  names.reserve(schema.models.size());
  for (const ModelInfo& info : schema.models) names.push_back(info.name);
  ASOF_ASSIGN_OR_RETURN(const size_t position, core::FindBySuffix("model", model_name, names));
  if (schema.version != schema_version_) {
    ASOF_ASSIGN_OR_RETURN(types_.emplace_back(), core::Types::Build(schema.files));
    ASOF_ASSIGN_OR_RETURN(model_, core::Model::FromInfo(*types_.back(), schema.models[position]));
  }
  schema_version_ = schema.version;
  schema_time_ = schema.read_time;
  return absl::OkStatus();
}

absl::Status OpenModel::KeepUpWith(Time time) {
  return time <= schema_time_ ? absl::OkStatus() : LoadSchema(name());
}

absl::StatusOr<std::string> OpenModel::ReadValue(const std::string& argument) const {
  std::string value;
  ASOF_RETURN_IF_ERROR(WithJson(argument, [&](const core::Json& json) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(value, core::JsonToWire(*model_.plan, json));
    return absl::OkStatus();
  }));
  return value;
}

absl::StatusOr<std::string> OpenModel::ReadKey(const std::string& argument) const {
  if (NamesFile(argument) || ToStd(absl::StripLeadingAsciiWhitespace(argument)).starts_with('{')) {
    return ReadValue(argument);
  }
  return store_->ParseKey(name(), argument);
}

absl::Status OpenModel::Print(std::string_view verb, const Versioned<std::string>& resource) {
  ASOF_RETURN_IF_ERROR(KeepUpWith(resource.time));
  if (json_) {
    return JsonLine().Add("value", *model_.plan, resource.value).Add("time", resource.time).Print();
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
  return line;
}

absl::Status OpenModel::PrintJsonLines(Stream<Change<std::string>>& stream) const {
  // Output to a pipe may well end up on the same terminal as the count, and garble it.
  std::optional<Progress> progress;
  if (OutputIsFile()) progress.emplace("Listing", "values");
  size_t count = 0;
  return stream.ForEach([&](const Change<std::string>& change) {
    if (progress) progress->Show(++count);
    return LineOf(change).Print();
  });
}

}  // namespace asof::tools
