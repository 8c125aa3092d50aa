#include "tools/asof/flags.h"

#include <pwd.h>
#include <unistd.h>

#include <array>

#include "absl/strings/numbers.h"
#include "core/text/age.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"

namespace asof::tools {
namespace {

// Under sudo, the login name is still that of the person. A service or a container has none.
std::string LoginName() {
  std::array<char, 4096> buffer = {};
  if (getlogin_r(buffer.data(), buffer.size()) == 0 && buffer[0] != '\0') return buffer.data();
  passwd entry = {};
  passwd* found = nullptr;
  getpwuid_r(getuid(), &entry, buffer.data(), buffer.size(), &found);
  return found != nullptr ? found->pw_name : Cat("uid ", getuid());
}

}  // namespace

void OutputFlags::Declare(Arguments& arguments) {
  arguments.Add("--json", json_, "Print one JSON object a line, as in a pipe");
}

void OutputFlags::DeclareFormat(Arguments& arguments) {
  arguments.Add("--format FORMAT", format_, "Print csv, for a spreadsheet, or json");
}

absl::Status OutputFlags::Check() const {
  if (csv() && json_) return Invalid("give --json or --format csv, not both");
  if (!format_ || csv() || format_ == "json") return absl::OkStatus();
  return Invalid("--format: ", core::Quoted(*format_), " is not csv or json");
}

bool OutputFlags::json() const {
  return !csv() && (json_ || format_ || isatty(STDOUT_FILENO) == 0);
}

void ModelArguments::Declare(Arguments& arguments) {
  arguments.Add("STORE", store, kStoreHelp);
  arguments.Add("MODEL", model, "A full message name, or a suffix that is unique");
  output.Declare(arguments);
}

void DirectoryArguments::Declare(Arguments& arguments) {
  arguments.Add("STORE", path, "A directory");
  output.Declare(arguments);
}

absl::Status DirectoryArguments::Check(std::string_view instead) const {
  return server::IsUrl(path)
             ? Invalid("this works on a store's files, not through a server: ", instead)
             : absl::OkStatus();
}

void TimeFlag::Declare(Arguments& arguments, const std::string& name, const std::string& help) {
  name_ = name;
  arguments.Add(name + " TIME", text_, help);
}

void TimeFlag::DeclareRequired(Arguments& arguments, const std::string& name,
                               const std::string& help) {
  name_ = name;
  arguments.Add(name + " TIME", text_.emplace(), help + " (required)");
}

absl::StatusOr<std::optional<core::AskedTime>> TimeFlag::Read(const std::string& location,
                                                              Time clock) const {
  if (!text_) return std::nullopt;
  if (tag()) {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(location, Access::kRead));
    const absl::StatusOr<Time> time = store->ParseTime(*text_);
    ASOF_RETURN_IF_ERROR(Within(name_, time.status()));
    return core::AskedTime{*time};
  }
  absl::StatusOr<core::AskedTime> asked = core::AskedTime::Parse(*text_, clock);
  if (!asked.ok()) return Within(name_, asked.status());
  if (!asked->warning.empty()) PrintWarning(Cat(name_, ": ", asked->warning));
  return *std::move(asked);
}

absl::StatusOr<std::optional<Time>> TimeFlag::Get(const std::string& location) const {
  ASOF_ASSIGN_OR_RETURN(const auto asked, Read(location, std::chrono::system_clock::now()));
  return asked ? std::optional(asked->ForStore()) : std::nullopt;
}

void NoteFlags::Declare(Arguments& arguments, const std::string& author_option) {
  arguments.Add(author_option + " NAME", author, "Who makes the change, for the history");
  arguments.Add("--comment TEXT", comment, "Why, for the history");
}

void RecordFlags::Declare(Arguments& arguments, std::string_view operation) {
  arguments.Add("--author NAME", note_.author,
                Cat("Who makes ", operation, ", for its record; by default your login name"));
  arguments.Add("--comment TEXT", note_.comment, "Why, for that record, which stays for good");
}

std::string RecordFlags::author() const {
  return note_.author && !note_.author->empty() ? *note_.author : core::AsUtf8(LoginName());
}

void CommitFlags::Declare(Arguments& arguments, const std::string& author_option) {
  note_.Declare(arguments, author_option);
  arguments.Add("--request-id ID", request_id_,
                "A retry with this ID within its life (24 hours by default) writes nothing");
  time_.Declare(arguments, "--time", "Date the commit then, which must be after the last one");
}

absl::StatusOr<WriteOptions> CommitFlags::Get(const std::string& location) const {
  WriteOptions options = note_.Get();
  options.request_id = request_id_.value_or("");
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time, time_.Get(location));
  options.time = core::UnlessPresent(time);
  return options;
}

void WriteFlags::Declare(Arguments& arguments) {
  commit_.Declare(arguments);
  if_time_.Declare(arguments, "--if-time", "Write only if the resource last changed then");
  arguments.Add("--must-not-exist", must_not_exist_, "Write only if there is no such resource");
  arguments.Add("--skip-unchanged", skip_unchanged_, "Make no new version if nothing would change");
}

absl::StatusOr<WriteOptions> WriteFlags::Get(const std::string& location) const {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, commit_.Get(location));
  ASOF_ASSIGN_OR_RETURN(const auto if_time,
                        if_time_.Read(location, std::chrono::system_clock::now()));
  if (if_time) options.if_time = if_time->time;
  options.must_not_exist = must_not_exist_;
  options.skip_unchanged = skip_unchanged_;
  return options;
}

void DeclareUpdateFlags(Arguments& arguments, UpdateOptions& options) {
  arguments.Add("--replace-repeated", options.replace_repeated,
                "Replace the lists and maps that are named");
  arguments.Add("--replace-messages", options.replace_messages,
                "Replace the messages that are named");
  arguments.Add("--allow-missing", options.allow_missing,
                "Create a missing resource from the whole value");
}

void WhereFlag::Declare(Arguments& arguments, const std::string& help) {
  arguments.Add("--where FILTER", text_, help + R"(: site = "oslo" AND cores >= 8)");
}

absl::StatusOr<std::optional<uint64_t>> ReadLimit(const std::optional<std::string>& text,
                                                  std::string_view counted) {
  uint64_t limit = 0;
  if (!text) return std::nullopt;
  if (absl::SimpleAtoi(*text, &limit)) return limit;
  return Invalid("--limit: ", core::Quoted(*text), " is not a number of ", counted);
}

absl::StatusOr<std::optional<std::chrono::nanoseconds>> ReadStep(
    const std::optional<std::string>& text) {
  if (!text) return std::nullopt;
  const absl::StatusOr<core::Age> length = core::Age::Parse(*text);
  ASOF_RETURN_IF_ERROR(Within("--step", length.status()));
  if (length->months != 0) return Invalid("--step: months and years differ in length: use days");
  if (length->rest.count() <= 0) return Invalid("--step must be longer than zero");
  return length->rest;
}

void QueryArguments::Declare(Arguments& arguments) {
  where.Declare(arguments, "Only resources that pass");
  arguments.Add("--filter VALUE", filters,
                "Only resources with these fields, or those of another --filter");
  arguments.Add("--parent NAME", parent, "Only the children of NAME; - stands for any one id");
  arguments.Add("--mask PATHS", mask, kReadMaskHelp);
  arguments.Add("--as-written", as_written, "Print each update as it was written, in JSON");
}

}  // namespace asof::tools
