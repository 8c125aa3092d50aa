// asofd, as a process of its own.
#ifndef ASOF_TESTS_SERVER_DAEMON_H_
#define ASOF_TESTS_SERVER_DAEMON_H_

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "server/protocol/address.h"
#include "tests/server/sockets.h"
#include "tests/support/must.h"
#include "tests/support/process.h"
#include "tools/common/environment.h"

namespace asof::test {

// It serves the store called "served" in `directory`.
class Daemon {
 public:
  explicit Daemon(std::filesystem::path directory, std::vector<std::string> flags = {})
      : directory_(std::move(directory)), flags_(std::move(flags)) {
    Start();
  }

  // It takes the same port each time.
  void Start() {
    std::vector<std::string> arguments = {"--data", "served", "--listen",
                                          Cat("127.0.0.1:", port())};
    if (std::ranges::count(flags_, "--map-bytes-max") == 0)
      arguments.emplace_back("--map-bytes-max=1GiB");
    arguments.insert(arguments.end(), flags_.begin(), flags_.end());
    const std::optional<std::string> url =
        process_
            .emplace(directory_, arguments,
                     ProcessOptions{
                         .environment = {"TSAN_OPTIONS=" + tools::Environment("TSAN_OPTIONS")},
                         .program = ASOF_DAEMON})
            .ReadLine();
    if (!url) throw std::runtime_error(process_->Finish().err);
    address_ = Must(server::Address::FromUrl(*url));
    if (std::ranges::count(flags_, "--grpc") > 0) {
      const std::string grpc = process_->ReadLine().value();
      grpc_address_ = grpc.substr(grpc.rfind('/') + 1);
    }
    if (std::ranges::count(flags_, "--http") > 0) http_url_ = process_->ReadLine().value();
  }

  Outcome Stop(int signal = SIGTERM) {
    process_->Signal(signal);
    return process_->Finish();
  }

  const Process& process() const { return *process_; }
  uint16_t port() const { return port_.port(); }
  std::string url() const { return address_.Url(); }
  const std::string& http_url() const { return http_url_; }
  std::filesystem::path store() const { return directory_ / "served"; }
  const std::string& grpc_address() const { return grpc_address_; }

 private:
  const std::filesystem::path directory_;
  const std::vector<std::string> flags_;
  const ReservedPort port_;
  server::Address address_;
  std::string grpc_address_;
  std::string http_url_;
  std::optional<Process> process_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_DAEMON_H_
