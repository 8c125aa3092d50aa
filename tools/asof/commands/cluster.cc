// `asof cluster list` and `remove`

#include <memory>
#include <string>

#include "log/util/status.h"
#include "server/client/remote_store.h"
#include "server/protocol/address.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/nodes.h"

namespace asof::tools {
namespace {

constexpr const char* kNodeHelp = "Any node: tcp://HOST:PORT or tls://HOST:PORT";

absl::StatusOr<std::shared_ptr<server::RemoteStore>> OpenNode(const std::string& url) {
  if (!server::IsUrl(url))
    return Invalid("this needs a running node, such as tcp://127.0.0.1:7420");
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(url, Access::kLook));
  return std::static_pointer_cast<server::RemoteStore>(store);
}

class ClusterListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List the members of a cluster",
                       "Example: asof cluster list tcp://127.0.0.1:7420");
    arguments.Add("STORE", url_, kNodeHelp);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const auto node, OpenNode(url_));
    ASOF_ASSIGN_OR_RETURN(const Stats stats, node->GetStats());
    if (!stats.out_of_touch.empty()) return absl::UnavailableError(stats.out_of_touch);
    if (stats.nodes.empty()) return FailedPrecondition("this server is not a member of a cluster");
    if (!output_.json()) return PrintNodes(stats);
    for (const NodeStats& each : stats.nodes) ASOF_RETURN_IF_ERROR(LineOf(each).To(PrintLine));
    return absl::OkStatus();
  }

 private:
  std::string url_;
  OutputFlags output_;
};

class ClusterRemoveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Stop counting a node that is down as a member",
                       "If it is started again, it joins again.\n\nExample: asof cluster remove "
                       "tcp://127.0.0.1:7420 127.0.0.1:7422");
    arguments.Add("STORE", url_, kNodeHelp);
    arguments.Add("NODE", member_, "Its address, as `asof cluster list` shows it");
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const auto node, OpenNode(url_));
    return node->RemoveNode(member_);
  }

 private:
  std::string url_;
  std::string member_;
};

}  // namespace

std::unique_ptr<Command> NewClusterListCommand() { return std::make_unique<ClusterListCommand>(); }
std::unique_ptr<Command> NewClusterRemoveCommand() {
  return std::make_unique<ClusterRemoveCommand>();
}

}  // namespace asof::tools
