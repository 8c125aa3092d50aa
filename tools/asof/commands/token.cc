// `asof token add`, `list` and `remove`

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "log/util/status.h"
#include "server/auth/tokens.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

constexpr const char* kFileHelp = "The file that asofd's --tokens names";
constexpr const char* kReload = "A running asofd reads the file again on SIGHUP.\n\n";

class TokenAddCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Make a token, and print its secret, which is not kept",
        Cat(kReload, "Example: export ASOF_TOKEN=$(asof token add tokens rollout --role write)"));
    arguments.Add("FILE", file_, kFileHelp);
    arguments.Add("NAME", token_.name, "Its name, which is the author of its writes");
    arguments.Add("--role ROLE", role_,
                  "read; write; or admin, which may change the schema too (required)");
    arguments.Add("--model NAME", token_.models, "Limit it to these models, by their full names");
    arguments.Add("--acts-for-others", token_.acts_for_others,
                  "Keep the author that a write names too, as \"AUTHOR via NAME\"");
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(token_.role, server::ParseRole(role_));
    ASOF_ASSIGN_OR_RETURN(const std::string secret, server::AddToken(file_, token_));
    return PrintLine(secret);
  }

 private:
  std::string file_;
  std::string role_;
  server::Token token_;
};

class TokenListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List the tokens of a file", "Example: asof token list tokens");
    arguments.Add("FILE", file_, kFileHelp);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const server::Tokens tokens, server::Tokens::Load(file_));
    std::vector<std::vector<std::string>> rows;
    for (const server::Token& token : tokens.all()) {
      const std::string role(NameOf(token.role));
      if (output_.json()) {
        ASOF_RETURN_IF_ERROR(JsonLine()
                                 .Add("name", token.name)
                                 .Add("role", role)
                                 .Add("models", token.models)
                                 .AddIfTrue("actsForOthers", token.acts_for_others)
                                 .To(PrintLine));
      } else {
        rows.push_back({token.name, role + (token.acts_for_others ? ", for others" : ""),
                        token.models.empty() ? "(all)" : absl::StrJoin(token.models, ", ")});
      }
    }
    if (output_.json()) return absl::OkStatus();
    if (tokens.all().empty()) return PrintLine("There are no tokens.");
    return PrintTable({{"NAME", Style::kCyan, true}, {"ROLE"}, {"MODELS"}}, rows);
  }

 private:
  std::string file_;
  OutputFlags output_;
};

class TokenRemoveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Remove a token from a file",
                       Cat(kReload, "Example: asof token remove tokens rollout"));
    arguments.Add("FILE", file_, kFileHelp);
    arguments.Add("NAME", name_, "The token's name");
  }

  absl::Status Run() override { return server::RemoveToken(file_, name_); }

 private:
  std::string file_;
  std::string name_;
};

}  // namespace

std::unique_ptr<Command> NewTokenAddCommand() { return std::make_unique<TokenAddCommand>(); }
std::unique_ptr<Command> NewTokenListCommand() { return std::make_unique<TokenListCommand>(); }
std::unique_ptr<Command> NewTokenRemoveCommand() { return std::make_unique<TokenRemoveCommand>(); }

}  // namespace asof::tools
