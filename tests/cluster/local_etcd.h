// Members of etcd on loopback, each a process of its own.
#ifndef ASOF_TESTS_CLUSTER_LOCAL_ETCD_H_
#define ASOF_TESTS_CLUSTER_LOCAL_ETCD_H_

#include <csignal>
#include <deque>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "log/util/status.h"
#include "tests/server/sockets.h"
#include "tests/support/process.h"

namespace asof::test {

class LocalEtcd {
 public:
  // It keeps its files in `directory`. `scheme` is that of its clients.
  LocalEtcd(std::filesystem::path directory, size_t count, std::vector<std::string> flags = {},
            std::string scheme = "http")
      : directory_(std::move(directory)),
        flags_(std::move(flags)),
        scheme_(std::move(scheme)),
        ports_(2 * count),
        processes_(count) {
    for (size_t i = 0; i < count; ++i) Start(i);
  }

  size_t size() const { return processes_.size(); }
  uint16_t port(size_t i) const { return ports_[i].port(); }
  std::string address(size_t i) const { return Cat("127.0.0.1:", port(i)); }
  std::string url(size_t i) const { return Cat(scheme_, "://", address(i)); }

  void Start(size_t i) {
    std::vector<std::string> arguments = {"etcd",
                                          Cat("--name=etcd", i),
                                          "--logger=zap",
                                          "--log-level=error",
                                          "--listen-client-urls=" + url(i),
                                          "--advertise-client-urls=" + url(i),
                                          "--listen-peer-urls=" + PeerUrl(i),
                                          "--initial-advertise-peer-urls=" + PeerUrl(i),
                                          "--initial-cluster=" + Members()};
    arguments.insert(arguments.end(), flags_.begin(), flags_.end());
    processes_[i].emplace(directory_, arguments, FromPath());
  }

  void Kill(size_t i) { processes_[i].reset(); }

  // Runs etcdctl, which must succeed, and returns its output.
  std::string Control(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {"etcdctl", "--endpoints=" + url(0), "--dial-timeout=60s",
                                         "--command-timeout=60s"});
    const Outcome outcome = Process(directory_, arguments, FromPath()).Finish();
    if (outcome.status != 0) throw std::runtime_error(outcome.err);
    return outcome.out;
  }

  void Snapshot() const { Control({"snapshot", "save", "snapshot.db"}); }

  // As the manual has it. The members keep their names and addresses, and so their ids.
  void RestoreSnapshot() {
    WhileStopped([&](size_t i) {
      std::filesystem::remove_all(FilesOf(i));
      Control({"snapshot", "restore", "snapshot.db", Cat("--name=etcd", i),
               "--initial-cluster=" + Members(), "--initial-advertise-peer-urls=" + PeerUrl(i)});
    });
  }

  // As a snapshot of the machines' disks would. It leaves no trace in etcd.
  void CopyFiles() {
    WhileStopped([&](size_t i) {
      std::filesystem::copy(FilesOf(i), CopyOf(i), std::filesystem::copy_options::recursive);
    });
  }

  void RestoreFiles() {
    WhileStopped([&](size_t i) {
      std::filesystem::remove_all(FilesOf(i));
      std::filesystem::rename(CopyOf(i), FilesOf(i));
    });
  }

  // Kills the members, and gives the errors that they logged.
  std::string Finish() {
    std::string errors;
    for (size_t i = 0; i < size(); ++i) {
      if (!processes_[i]) continue;
      processes_[i]->Signal(SIGKILL);
      errors += Cat(url(i), ":\n", processes_[i]->Finish().err);
    }
    return errors;
  }

 private:
  static ProcessOptions FromPath() {
    return {.environment = {"PATH=/usr/bin:/usr/local/bin", "GOGC=400"}, .program = "/usr/bin/env"};
  }

  template <typename Change>
  void WhileStopped(const Change& change) {
    for (size_t i = 0; i < size(); ++i) Kill(i);
    for (size_t i = 0; i < size(); ++i) change(i);
    for (size_t i = 0; i < size(); ++i) Start(i);
  }

  std::string Members() const {
    std::string members;
    for (size_t i = 0; i < size(); ++i)
      members += Cat(i > 0 ? "," : "", "etcd", i, "=", PeerUrl(i));
    return members;
  }

  std::filesystem::path FilesOf(size_t i) const { return directory_ / Cat("etcd", i, ".etcd"); }
  std::filesystem::path CopyOf(size_t i) const { return directory_ / Cat("etcd", i, ".copy"); }
  std::string PeerUrl(size_t i) const { return Cat("http://127.0.0.1:", port(size() + i)); }

  const std::filesystem::path directory_;
  const std::vector<std::string> flags_;
  const std::string scheme_;
  const std::vector<ReservedPort> ports_;  // For clients, and then for peers.
  std::deque<std::optional<Process>> processes_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_CLUSTER_LOCAL_ETCD_H_
