// What a subcommand of `asof` is, and how it declares its arguments.
#ifndef ASOF_TOOLS_ASOF_COMMAND_H_
#define ASOF_TOOLS_ASOF_COMMAND_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace asof::tools {

// How a subcommand declares its arguments. This interface keeps the argument parser's large header
// out of the subcommands' files. A `name` is "STORE" for a positional argument, "--json" for a
// flag, and "--at TIME" for an option.
class Arguments {
 public:
  virtual ~Arguments() = default;

  virtual void Describe(const std::string& summary, const std::string& details) = 0;
  virtual void Add(const std::string& name, std::string& required, const std::string& help) = 0;
  virtual void Add(const std::string& name, std::optional<std::string>& optional,
                   const std::string& help) = 0;
  virtual void Add(const std::string& name, std::vector<std::string>& repeated,
                   const std::string& help) = 0;
  virtual void Add(const std::string& name, bool& flag, const std::string& help) = 0;
};

class Command {
 public:
  virtual ~Command() = default;

  virtual void Declare(Arguments& arguments) = 0;
  virtual absl::Status Run() = 0;
};

// Each of these is defined in commands/.
std::unique_ptr<Command> NewSchemaAddCommand();
std::unique_ptr<Command> NewSchemaListCommand();
std::unique_ptr<Command> NewSchemaExportCommand();
std::unique_ptr<Command> NewSchemaInferCommand();
std::unique_ptr<Command> NewSchemaRemoveCommand();
std::unique_ptr<Command> NewIndexAddCommand();
std::unique_ptr<Command> NewIndexListCommand();
std::unique_ptr<Command> NewIndexRemoveCommand();
std::unique_ptr<Command> NewSetCommand();
std::unique_ptr<Command> NewUpdateCommand();
std::unique_ptr<Command> NewDeleteCommand();
std::unique_ptr<Command> NewBatchUpdateCommand();
std::unique_ptr<Command> NewImportCommand();
std::unique_ptr<Command> NewSyncCommand();
std::unique_ptr<Command> NewBackfillCommand();
std::unique_ptr<Command> NewCommitCommand();
std::unique_ptr<Command> NewUndoCommand();
std::unique_ptr<Command> NewLogCommand();
std::unique_ptr<Command> NewActivityCommand();
std::unique_ptr<Command> NewTagAddCommand();
std::unique_ptr<Command> NewTagListCommand();
std::unique_ptr<Command> NewTagRemoveCommand();
std::unique_ptr<Command> NewGetCommand();
std::unique_ptr<Command> NewListCommand();
std::unique_ptr<Command> NewSqlCommand();
std::unique_ptr<Command> NewWatchCommand();
std::unique_ptr<Command> NewHistoryCommand();
std::unique_ptr<Command> NewDiffCommand();
std::unique_ptr<Command> NewBlameCommand();
std::unique_ptr<Command> NewRevertCommand();
std::unique_ptr<Command> NewDumpCommand();
std::unique_ptr<Command> NewReplayCommand();
std::unique_ptr<Command> NewBackupCommand();
std::unique_ptr<Command> NewVerifyCommand();
std::unique_ptr<Command> NewCheckpointCommand();
std::unique_ptr<Command> NewProveCommand();
std::unique_ptr<Command> NewCheckProofCommand();
std::unique_ptr<Command> NewKeyNewCommand();
std::unique_ptr<Command> NewKeyPublicCommand();
std::unique_ptr<Command> NewRebuildCommand();
std::unique_ptr<Command> NewStatsCommand();
std::unique_ptr<Command> NewPruneCommand();
std::unique_ptr<Command> NewEraseCommand();
std::unique_ptr<Command> NewRetimeCommand();
std::unique_ptr<Command> NewTokenAddCommand();
std::unique_ptr<Command> NewTokenListCommand();
std::unique_ptr<Command> NewTokenRemoveCommand();
std::unique_ptr<Command> NewClusterListCommand();
std::unique_ptr<Command> NewClusterRemoveCommand();

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_COMMAND_H_
