// Members of etcd and nodes of a cluster, all real processes on loopback.
#ifndef ASOF_TESTS_CLUSTER_CLUSTER_FIXTURE_H_
#define ASOF_TESTS_CLUSTER_CLUSTER_FIXTURE_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "server/cluster/ledger.h"
#include "tests/cluster/local_etcd.h"
#include "tests/cluster/relay.h"
#include "tests/server/daemon.h"
#include "tests/server/server_fixture.h"
#include "tests/support/dumps.h"

namespace asof::test {

class ClusterFixture : public testing::Test {
 protected:
  void TearDown() override {
    for (Daemon& node : nodes_) {
      node.process().Signal(SIGCONT);
      node.process().Signal(SIGTERM);
    }
    for (Daemon& node : nodes_) {
      if (node.process().pid() == 0) continue;
      const Outcome stopped = node.Stop();
      EXPECT_EQ(stopped.status, 0) << stopped.err;
      if (HasFailure()) std::cerr << node.url() << ":\n" << stopped.err;
    }
    if (HasFailure() && etcd_) std::cerr << etcd_->Finish();
  }

  void Start(size_t members, size_t nodes, const std::vector<std::string>& flags = {}) {
    etcd_.emplace(scratch_.path(), members);
    for (size_t i = 0; i < nodes; ++i) AddNode(flags);
    if (nodes > 0) AwaitMembers(nodes);
  }

  std::filesystem::path DirectoryOf(size_t node) const {
    const std::filesystem::path path = scratch_ / Cat("node", node);
    std::filesystem::create_directories(path);
    return path;
  }

  // From now on, new nodes reach the one member of etcd through a proxy that refuses these calls.
  // By default they are those that etcd 3.4.42 and 3.5.28 allow only to root.
  void RefuseInEtcd(std::vector<std::string> calls = {"KV/Compact", "Maintenance/"}) {
    calls.insert(calls.begin(),
                 {"-B", ASOF_SOURCE_DIR "/tests/cluster/strict_etcd.py", Cat(etcd_->port(0))});
    strict_etcd_.emplace(scratch_.path(), calls, ProcessOptions{.program = ASOF_PYTHON});
    strict_port_ = static_cast<uint16_t>(std::stoi(strict_etcd_->ReadLine().value()));
  }

  // Each node reaches etcd through relays of its own, and starts with another member.
  Daemon& AddNode(std::vector<std::string> flags = {}) {
    std::deque<Relay>& relays = relays_.emplace_back();
    std::string endpoints;
    for (size_t i = 0; i < etcd_->size(); ++i) {
      const uint16_t port = strict_port_.value_or(etcd_->port((i + nodes_.size()) % etcd_->size()));
      endpoints += Cat(i > 0 ? "," : "", "127.0.0.1:", relays.emplace_back(port).port());
    }
    flags.insert(flags.end(), {"--etcd", endpoints, "--cluster", "test"});
    return nodes_.emplace_back(DirectoryOf(nodes_.size()), std::move(flags));
  }

  void CutOff(size_t node, bool is_cut) {
    for (Relay& relay : relays_[node]) relay.SetCut(is_cut);
  }

  server::cluster::EtcdOptions DirectOptions() const {
    server::cluster::EtcdOptions options;
    for (size_t i = 0; i < etcd_->size(); ++i) options.endpoints.push_back(etcd_->url(i));
    return options;
  }

  const server::cluster::Ledger& ledger() {
    if (!ledger_) ledger_.emplace(Must(server::cluster::Etcd::Make(DirectOptions())), "test");
    return *ledger_;
  }

  template <typename Condition>
  server::cluster::View AwaitView(const Condition& holds) {
    absl::StatusOr<server::cluster::View> view;
    WaitUntil([&] {
      view = ledger().ReadMembers();
      if (view.ok() && holds(*view)) return true;
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      return false;
    });
    return *view;
  }

  void AwaitMembers(size_t up) {
    AwaitView([&](const auto& view) {
      return view.leader.term != 0 &&
             std::cmp_equal(
                 std::ranges::count(view.members, true, &server::cluster::Membership::is_up), up);
    });
  }

  // Until etcd has let go of all that is committed.
  void AwaitTrim() {
    AwaitView([](const auto& view) {
      return view.trimmed.last().sequence() == view.head.last().sequence();
    });
  }

  size_t Leader() {
    const auto view = AwaitView([](const auto& each) { return each.leader.term != 0; });
    return static_cast<size_t>(std::ranges::find(nodes_, view.leader.address, &Daemon::url) -
                               nodes_.begin());
  }

  size_t Follower(size_t nth = 1) { return (Leader() + nth) % nodes_.size(); }

  std::shared_ptr<Store> ClientOf(size_t node, ConnectOptions options = {}) const {
    options.unreachable_after = kPatience;
    return Must(Connect(nodes_[node].url(), options));
  }

  std::string UrlsFrom(size_t first) const {
    std::string urls;
    for (size_t i = 0; i < nodes_.size(); ++i)
      urls += Cat(i > 0 ? "," : "", nodes_[(first + i) % nodes_.size()].url());
    return urls;
  }

  void AddSchema(Store& store) const { Must(store.AddSchema(protos_.files(), {.models = {"M"}})); }
  std::string M(const std::string& text) const { return protos_.Bytes("M", text); }
  std::string TextOf(const absl::StatusOr<Versioned<std::string>>& result) const {
    return result.ok() ? protos_.Text("M", result->value) : result.status().ToString();
  }

  // Once every node holds the present.
  void ExpectSameDumps() {
    for (size_t i = 0; i < nodes_.size(); ++i)
      WaitUntil([&, client = ClientOf(i)] { return client->Count("M").ok(); });
    // A prune reaches each node in the background.
    const auto oldest = [&](size_t node) { return Must(ClientOf(node)->GetStats()).oldest; };
    for (size_t i = 1; i < nodes_.size(); ++i) WaitUntil([&] { return oldest(i) == oldest(0); });
    const std::string first = DumpOf(nodes_.front().store());
    for (const Daemon& node : nodes_) {
      EXPECT_TRUE(DumpOf(node.store()) == first) << node.url();
      Must(Soundness(node.store()));
    }
  }

  Outcome Asof(std::vector<std::string> arguments) const {
    return Process(scratch_.path(), std::move(arguments)).Finish();
  }

  // All that the node has logged, in all of its runs so far.
  std::string LogOf(size_t node) const {
    std::string log;
    for (const auto& file : std::filesystem::directory_iterator(DirectoryOf(node))) {
      if (file.path().extension() == ".errors") log += ReadFile(file.path());
    }
    return log;
  }

  void AwaitLog(size_t node, const std::string& text) const {
    WaitUntil([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      return LogOf(node).find(text) != std::string::npos;
    });
  }

  // The body of the reply, a space and its status code.
  std::string Http(const Daemon& server, const std::string& path,
                   std::vector<std::string> arguments = {}) const {
    arguments.insert(arguments.end(), {"-s", "-w", " %{http_code}\n", server.http_url() + path});
    const Outcome outcome = Process(scratch_.path(), arguments, {.program = ASOF_CURL}).Finish();
    return outcome.out.substr(0, outcome.out.rfind('\n'));
  }

  // Until the reply of /readyz has that text.
  void AwaitReadiness(size_t node, const std::string& text) const {
    WaitUntil([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
      return Http(nodes_[node], "/readyz").find(text) != std::string::npos;
    });
  }

  const Scratch scratch_;
  const Protos protos_{kSimpleModel};
  std::optional<LocalEtcd> etcd_;
  std::optional<Process> strict_etcd_;
  std::optional<uint16_t> strict_port_;
  std::optional<server::cluster::Ledger> ledger_;
  std::deque<std::deque<Relay>> relays_;
  std::deque<Daemon> nodes_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_CLUSTER_CLUSTER_FIXTURE_H_
