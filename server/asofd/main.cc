// asofd: serves one store until it is told to stop. See docs/server.md.

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <csignal>
#include <exception>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "asof/store.h"
#include "core/store/local_store.h"
#include "core/text/utf8.h"
#include "log/util/mutex.h"
#include "log/util/status.h"
#include "server/asofd/flags.h"
#include "server/asofd/journal_poller.h"
#include "server/asofd/retention.h"
#include "server/asofd/server.h"
#include "server/cluster/node.h"
#include "server/host/console_file.h"
#include "server/host/descriptors.h"
#include "server/host/memory.h"
#include "server/http/console_routes.h"

namespace asof::server {
namespace {

// The file descriptors that the store, the threads and the connections that are being refused need.
constexpr size_t kOtherDescriptors = 512;

// How a node or a poller that cannot go on tells the main thread. An OK status asks for a restart.
class Ending {
 public:
  static constexpr int kSignal = SIGUSR1;

  void Set(const absl::Status& why) {
    const MutexLock lock(mutex_);
    if (!why_) why_ = why;
    kill(getpid(), kSignal);
  }

  std::optional<absl::Status> Get() {
    const MutexLock lock(mutex_);
    return why_;
  }

 private:
  Mutex mutex_;
  std::optional<absl::Status> why_ ABSL_GUARDED_BY(mutex_);
};

bool IsAskedToStop() {
  sigset_t pending;
  sigpending(&pending);
  return sigismember(&pending, SIGTERM) == 1 || sigismember(&pending, SIGINT) == 1;
}

absl::StatusOr<std::string> AdvertisedUrl(const std::string& advertise, Address address) {
  if (!advertise.empty()) {
    const absl::StatusOr<Address> given = Address::FromHostAndPort(advertise, address.port);
    ASOF_RETURN_IF_ERROR(Within("--advertise", given.status()));
    address = {given->host, given->port, address.tls};
  }
  if (address.host == "0.0.0.0" || address.host == "::" || address.port == 0)
    return Invalid("other nodes cannot reach ", address.HostAndPort(), ": give --advertise");
  return address.Url();
}

// After a restart, clients must find the server at the ports that the system chose the first time.
void KeepChosenPorts(const std::vector<std::string>& urls, ServerOptions& options) {
  auto url = urls.begin();
  for (std::string* const address : {&options.listen, &options.grpc, &options.http}) {
    if (address->empty()) continue;
    if (address->ends_with(":0"))
      address->replace(address->size() - 2, 2, url->substr(url->rfind(':')));
    ++url;
  }
}

void AwaitSignals(Server& server, Ending& ending, const sigset_t& signals, spdlog::logger& logger) {
  for (int signal = 0; !ending.Get() && sigwait(&signals, &signal) == 0;) {
    if (signal == Ending::kSignal) continue;
    if (signal != SIGHUP) return;
    if (const absl::Status status = server.Reload(); status.ok()) {
      logger.info("read the tokens and the TLS files again");
    } else {
      logger.error("keeping the old tokens and TLS files: {}",
                   core::Printable(CodeAndMessage(status)));
    }
  }
}

// Serves until it is told to stop. Returns whether the server should start again.
absl::StatusOr<bool> Serve(Flags& flags, const sigset_t& signals, spdlog::logger& logger) {
  flags.server.warn = [&logger](const std::string& message) {
    logger.warn(core::Printable(message));
  };
  flags.store.on_warning = flags.server.warn;
  Ending ending;
  std::unique_ptr<cluster::Node> node;
  std::shared_ptr<Store> store;

  // The port is bound and the files are read first, so that a mistake in them leaves no new store
  // behind.
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<Server> server, Server::Listen(flags.server));
  KeepChosenPorts(server->urls(), flags.server);
  const size_t connections = flags.server.bounds.connections_max;
  if (const size_t files = RaiseDescriptorLimit(); files < connections + kOtherDescriptors) {
    logger.warn("the limit of {} open files is too low for {} connections", files, connections);
  }
  if (cluster::ClusterOptions options = flags.cluster; options.name.empty()) {
    ASOF_ASSIGN_OR_RETURN(store, Open(flags.data, flags.store));
  } else {
    ASOF_ASSIGN_OR_RETURN(options.address, AdvertisedUrl(flags.advertise, server->address()));
    options.say = [&logger](const std::string& news) { logger.info(core::Printable(news)); };
    options.warn = flags.server.warn;
    options.on_end = std::bind_front(&Ending::Set, &ending);
    auto started = cluster::Node::Start(flags.data, flags.store, std::move(options), IsAskedToStop);
    if (absl::IsCancelled(started.status())) return false;
    ASOF_ASSIGN_OR_RETURN(node, std::move(started));
    store = node->store();
  }
  const std::shared_ptr<core::Engine>& engine =
      static_cast<core::LocalStore&>(*store).shared_engine();
  std::optional<JournalPoller> poller;
  if (flags.store.read_only) {
    const auto reopen = [&](const std::string& why) {
      logger.warn("opening the store again: {}", core::Printable(why));
      ending.Set(absl::OkStatus());
    };
    poller.emplace(engine, flags.store, JournalPoller::Listeners{flags.server.warn, reopen});
  }
  ASOF_RETURN_IF_ERROR(server->Serve(store));
  logger.info("serving {}{}, {} tokens", core::Printable(flags.data),
              flags.store.read_only ? " read-only" : "",
              flags.server.tokens_file.empty() ? "without" : "with");
  if (!flags.server.http.empty()) {
    flags.server.console.empty()
        ? logger.info("there is no web console, since asofd was built without it")
        : logger.info("the web console is at {}{}", server->urls().back(), kConsolePath);
  }
  std::optional<Retention> retention;
  if (flags.retain)
    retention.emplace(
        engine, *flags.retain, PruneOptions{.forget_proofs = flags.forget_proofs},
        [&logger](const absl::StatusOr<Pruned>& pruned) {
          pruned.ok() ? logger.info("pruned {} commits, before {}", pruned->commits,
                                    FormatTime(*pruned->oldest))
                      : logger.warn("pruning is put off: {}",
                                    core::Printable(CodeAndMessage(pruned.status())));
        },
        flags.server.warn);
  for (const std::string& url : server->urls()) std::cout << url << '\n';
  std::cout << std::flush;

  AwaitSignals(*server, ending, signals, logger);
  const std::optional<absl::Status> ended = ending.Get();
  logger.info("draining");
  retention.reset();
  poller.reset();
  server.reset();
  node.reset();
  store.reset();
  logger.info("stopped");
  ASOF_RETURN_IF_ERROR(ended.value_or(absl::OkStatus()));
  return ended.has_value();
}

absl::Status Run(Flags flags) {
  // The signals are blocked before any thread starts, so that every thread inherits the mask.
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP, Ending::kSignal}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));

  // The logger has a thread of its own and drops lines if it must, so that a slow log holds up no
  // connection.
  const std::shared_ptr<spdlog::logger> logger =
      spdlog::create_async_nb<spdlog::sinks::stderr_sink_mt>("asofd");
  logger->set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l %v", spdlog::pattern_time_type::utc);
  absl::StatusOr<bool> again = true;
  while (again.value_or(false)) again = Serve(flags, signals, *logger);
  spdlog::shutdown();
  return again.status();
}

}  // namespace
}  // namespace asof::server

int main(int argc, char** argv) {
  asof::server::FitIntoAddressSpace();
  absl::Status status;
  try {
    asof::server::Flags flags;
    if (const std::optional<int> exit = asof::server::ParseFlags(argc, argv, flags)) return *exit;
    flags.server.console = asof::server::EmbeddedConsole();
    status = asof::server::Run(std::move(flags));
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  if (status.ok()) return 0;
  std::cerr << asof::core::Printable(asof::CodeAndMessage(status)) << '\n';
  return 1;
}
