// asofd: serves one store until it is told to stop. See docs/server.md.

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <exception>
#include <iostream>
#include <memory>
#include <utility>

#include "asof/store.h"
#include "core/store/local_store.h"
#include "core/text/utf8.h"
#include "log/status.h"
#include "server/asofd/flags.h"
#include "server/asofd/retention.h"
#include "server/asofd/server.h"
#include "server/host/descriptors.h"

namespace asof::server {
namespace {

// What the store, the threads and connections that are being refused need.
constexpr size_t kOtherDescriptors = 512;

absl::Status Serve(Flags flags, const sigset_t& signals, spdlog::logger& logger) {
  flags.server.warn = [&logger](const std::string& message) {
    logger.warn(core::Printable(message));
  };

  // The port and the files come first, so that a mistake in them leaves no new store behind.
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<Server> server, Server::Listen(flags.server));
  const size_t connections = flags.server.bounds.connections_max;
  if (const size_t files = RaiseDescriptorLimit(); files < connections + kOtherDescriptors) {
    logger.warn("the limit of {} open files is too low for {} connections", files, connections);
  }
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<Store> store, Open(flags.data, flags.store));
  ASOF_RETURN_IF_ERROR(server->Serve(store));
  logger.info("serving {}, {} tokens", core::Printable(flags.data),
              flags.server.tokens_file.empty() ? "without" : "with");
  std::optional<Retention> retention;
  if (flags.retain)
    retention.emplace(static_cast<core::LocalStore&>(*store).shared_engine(), *flags.retain,
                      [&logger](const absl::StatusOr<Pruned>& pruned) {
                        pruned.ok() ? logger.info("pruned {} commits, before {}", pruned->commits,
                                                  FormatTime(*pruned->oldest))
                                    : logger.warn("pruning is put off: {}",
                                                  core::Printable(pruned.status().ToString()));
                      });
  for (const std::string& url : server->urls()) std::cout << url << '\n';
  std::cout << std::flush;

  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGHUP;) {
    if (const absl::Status status = server->Reload(); status.ok()) {
      logger.info("read the tokens and the TLS files again");
    } else {
      logger.error("keeping the old tokens and TLS files: {}", core::Printable(status.ToString()));
    }
  }
  logger.info("draining");
  retention.reset();
  server.reset();
  store.reset();
  logger.info("stopped");
  return absl::OkStatus();
}

absl::Status Run(Flags flags) {
  // Before any thread starts, so that each inherits it.
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));

  // It has a thread of its own and drops lines if it must, so a slow log holds up no connection.
  const std::shared_ptr<spdlog::logger> logger =
      spdlog::create_async_nb<spdlog::sinks::stderr_sink_mt>("asofd");
  logger->set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l %v", spdlog::pattern_time_type::utc);
  absl::Status status = Serve(std::move(flags), signals, *logger);
  spdlog::shutdown();
  return status;
}

}  // namespace
}  // namespace asof::server

int main(int argc, char** argv) {
  absl::Status status;
  try {
    asof::server::Flags flags;
    if (const std::optional<int> exit = asof::server::ParseFlags(argc, argv, flags)) return *exit;
    status = asof::server::Run(std::move(flags));
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  if (status.ok()) return 0;
  std::cerr << asof::core::Printable(status.ToString()) << '\n';
  return 1;
}
