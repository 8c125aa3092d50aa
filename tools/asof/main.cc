// The `asof` command: it parses the arguments, runs one subcommand and reports how that went.
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <clocale>
#include <csignal>
#include <iostream>
#include <utility>

#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/host/memory.h"
#include "tools/asof/command.h"
#include "tools/asof/io/output.h"

namespace asof::tools {
namespace {

constexpr int kExitError = 1;
constexpr int kExitUsage = 2;

// The store's files are mapped into memory, so a failing disk, or a file that is truncated while it
// is open, shows as SIGBUS.
void ExplainBusError(int /*signal*/) {
  constexpr std::string_view kMessage =
      "DATA_LOSS: a file of the store is cut short, or its disk cannot be read\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(kExitError);
}

class Cli11Arguments : public Arguments {
 public:
  explicit Cli11Arguments(CLI::App& app) : app_(app) {}

  void Describe(const std::string& summary, const std::string& details) override {
    app_.description(summary);
    app_.footer(details);
  }

  void Add(const std::string& name, std::string& required, const std::string& help) override {
    AddOption(name, help, [&required](const CLI::results_t& values) {
      required = values.front();
    })->required();
  }

  void Add(const std::string& name, std::optional<std::string>& optional,
           const std::string& help) override {
    AddOption(name, help, [&optional](const CLI::results_t& values) { optional = values.front(); });
  }

  void Add(const std::string& name, std::vector<std::string>& repeated,
           const std::string& help) override {
    CLI::Option* option =
        AddOption(name, help, [&repeated](const CLI::results_t& values) { repeated = values; });
    option->expected(1, -1)->take_all();
    // An option takes one value each time that it is given, so that later words stay positional.
    option->allow_extra_args(!option->nonpositional());
    option->required(!option->nonpositional());
  }

  void Add(const std::string& name, bool& flag, const std::string& help) override {
    app_.add_flag(name, flag, help);
  }

 private:
  CLI::Option* AddOption(const std::string& name, const std::string& help,
                         std::function<void(const CLI::results_t&)> take) {
    const size_t space = name.find(' ');
    const CLI::callback_t callback = [take = std::move(take)](const CLI::results_t& values) {
      take(values);
      return true;
    };
    return app_.add_option(name.substr(0, space), callback, help)
        ->type_name(space == std::string::npos ? "" : name.substr(space + 1));
  }

  CLI::App& app_;
};

class Program {
 public:
  Program() : app_("A versioned store for protobuf resources: read any past time.", "asof") {
    app_.set_version_flag("--version", "asof " ASOF_VERSION);
    app_.require_subcommand(1);
    app_.get_formatter()->label("REQUIRED", "");
    app_.footer(
        "Run `asof COMMAND --help` for a command's arguments.\n"
        "For a server, $ASOF_TOKEN is the token, and $ASOF_TLS_CA the authority to trust.\n"
        "For a cluster, STORE can be several addresses with commas, and $ASOF_STALE_READS=1 reads\n"
        "what a node holds.");
    CLI::App& schema = *app_.add_subcommand("schema", "Infer, add, list, export or remove models");
    schema.require_subcommand(1);
    Add(schema, "infer", NewSchemaInferCommand());
    Add(schema, "add", NewSchemaAddCommand());
    Add(schema, "list", NewSchemaListCommand());
    Add(schema, "export", NewSchemaExportCommand());
    Add(schema, "remove", NewSchemaRemoveCommand());
    CLI::App& index = *app_.add_subcommand("index", "Add, list or remove the indexes of fields");
    index.require_subcommand(1);
    Add(index, "add", NewIndexAddCommand());
    Add(index, "list", NewIndexListCommand());
    Add(index, "remove", NewIndexRemoveCommand());

    Add(app_, "set", NewSetCommand());
    Add(app_, "update", NewUpdateCommand());
    Add(app_, "delete", NewDeleteCommand());
    Add(app_, "batch-update", NewBatchUpdateCommand());
    Add(app_, "import", NewImportCommand());
    Add(app_, "sync", NewSyncCommand());
    Add(app_, "backfill", NewBackfillCommand());
    Add(app_, "commit", NewCommitCommand());
    Add(app_, "get", NewGetCommand());
    Add(app_, "list", NewListCommand());
    Add(app_, "sql", NewSqlCommand());
    Add(app_, "watch", NewWatchCommand());
    Add(app_, "history", NewHistoryCommand());
    Add(app_, "diff", NewDiffCommand());
    Add(app_, "blame", NewBlameCommand());
    Add(app_, "log", NewLogCommand());
    Add(app_, "activity", NewActivityCommand());
    Add(app_, "revert", NewRevertCommand());
    Add(app_, "undo", NewUndoCommand());
    CLI::App& tag = *app_.add_subcommand("tag", "Add, list or remove the names of times");
    tag.require_subcommand(1);
    Add(tag, "add", NewTagAddCommand());
    Add(tag, "list", NewTagListCommand());
    Add(tag, "remove", NewTagRemoveCommand());
    Add(app_, "dump", NewDumpCommand());
    Add(app_, "replay", NewReplayCommand());
    Add(app_, "backup", NewBackupCommand());
    Add(app_, "verify", NewVerifyCommand());
    Add(app_, "rebuild", NewRebuildCommand());
    Add(app_, "stats", NewStatsCommand());
    Add(app_, "prune", NewPruneCommand());
    Add(app_, "erase", NewEraseCommand());
    Add(app_, "retime", NewRetimeCommand());
    Add(app_, "checkpoint", NewCheckpointCommand());
    Add(app_, "prove", NewProveCommand());
    Add(app_, "check-proof", NewCheckProofCommand());
    CLI::App& key = *app_.add_subcommand("key", "Make a key that signs checkpoints");
    key.require_subcommand(1);
    Add(key, "new", NewKeyNewCommand());
    Add(key, "public", NewKeyPublicCommand());
    CLI::App& token = *app_.add_subcommand("token", "Add, list or remove the tokens of a server");
    token.require_subcommand(1);
    Add(token, "add", NewTokenAddCommand());
    Add(token, "list", NewTokenListCommand());
    Add(token, "remove", NewTokenRemoveCommand());
    CLI::App& cluster = *app_.add_subcommand("cluster", "List or remove the members of a cluster");
    cluster.require_subcommand(1);
    Add(cluster, "list", NewClusterListCommand());
    Add(cluster, "remove", NewClusterRemoveCommand());
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return error.get_exit_code() == 0 ? app_.exit(error) : ExplainUsage(error);
    }
    absl::Status status;
    for (const auto& [app, command] : commands_) {
      if (app->parsed()) status = command->Run();
    }
    status.Update(FlushOutput());
    if (status.ok()) return 0;
    std::cerr << absl::StatusCodeToString(status.code()) << ": "
              << core::Printable(ToStd(status.message())) << '\n';
    return kExitError;
  }

 private:
  void Add(CLI::App& parent, const std::string& name, std::unique_ptr<Command> command) {
    CLI::App* app = parent.add_subcommand(name);
    Cli11Arguments arguments(*app);
    command->Declare(arguments);
    commands_.emplace_back(app, std::move(command));
  }

  int ExplainUsage(const CLI::ParseError& error) const {
    const CLI::App* app = &app_;
    std::string name = app_.get_name();
    while (!app->get_subcommands().empty()) {
      app = app->get_subcommands().front();
      name += " " + app->get_name();
    }
    std::vector<std::string> commands;
    for (const CLI::App* each : app->get_subcommands({})) commands.push_back(each->get_name());
    const std::vector<std::string> unknown = app->remaining();
    std::string message = error.what();
    if (!commands.empty() && unknown.empty()) {
      std::cerr << app->help(app == &app_ ? "" : app_.get_name());
      return kExitUsage;
    }
    if (!commands.empty()) {
      message = Cat("there is no command ", core::Quoted(unknown.front()),
                    core::SuggestNearest(unknown.front(), commands));
    }
    std::cerr << "INVALID_ARGUMENT: " << core::Printable(message) << "\nRun `" << name
              << " --help` for usage.\n";
    return kExitUsage;
  }

  CLI::App app_;
  std::vector<std::pair<CLI::App*, std::unique_ptr<Command>>> commands_;
};

}  // namespace
}  // namespace asof::tools

int main(int argc, char** argv) {
  // Output is always UTF-8, and tables need the widths of its characters.
  std::setlocale(LC_CTYPE, "C.UTF-8");  // NOLINT(concurrency-mt-unsafe): no thread has started.
  static_cast<void>(std::signal(SIGBUS, asof::tools::ExplainBusError));
  asof::server::FitIntoAddressSpace();
  try {
    return asof::tools::Program().Run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "INTERNAL: " << asof::core::Printable(error.what()) << '\n';
    return asof::tools::kExitError;
  }
}
