// A store with a server in front of it, which tests reach both ways.
#ifndef ASOF_TESTS_SERVER_SERVER_FIXTURE_H_
#define ASOF_TESTS_SERVER_SERVER_FIXTURE_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

#include "log/util/bytes.h"
#include "server/protocol/convert.h"
#include "tests/server/sockets.h"
#include "tests/support/status.h"
#include "tests/support/test_server.h"
#include "tests/support/test_store.h"

namespace asof::test {

inline constexpr auto kDeadline = absl::StatusCode::kDeadlineExceeded;
inline constexpr auto kDenied = absl::StatusCode::kPermissionDenied;
inline constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
inline constexpr auto kUnauthenticated = absl::StatusCode::kUnauthenticated;
inline constexpr auto kUnavailable = absl::StatusCode::kUnavailable;

// Long enough for any test, under any sanitizer.
inline constexpr std::chrono::minutes kPatience{1};

inline absl::Status StatusOf(const wire::Reply& reply) {
  return reply.has_error() ? server::FromWire(reply.error()) : absl::OkStatus();
}

template <typename Condition>
void WaitUntil(const Condition& holds) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (; !holds(); std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    if (std::chrono::steady_clock::now() > deadline)
      throw std::runtime_error("it never came to hold");
  }
}

class ServerFixture : public testing::Test {
 protected:
  // It takes the same port each time.
  void Start(server::ServerOptions options = {}) {
    server_.reset();
    server_ = Serve(store_->shared_from_this(), std::move(options), port_);
  }

  // The store is closed in between, so nothing stays in memory.
  void Restart() {
    server_.reset();
    store_.Reopen();
    Start();
  }

  std::string url() const { return Cat("tcp://127.0.0.1:", port_); }
  std::shared_ptr<Store> Client() const { return ClientOf(url()); }
  static std::shared_ptr<Store> ClientOf(const std::string& url) {
    return Must(Connect(url, {.unreachable_after = kPatience}));
  }

  std::string Key(const std::string& name) const { return store_.Bytes(Cat("name: '", name, "'")); }

  // A resource with a text of this size.
  std::string Large(const std::string& name, size_t size) const {
    std::string value = Key(name) + '\x1a';
    log::AppendSized(std::string(size, 'x'), value);
    return value;
  }

  void ExpectServing() const { EXPECT_TRUE(Client()->Set("M", Key("other")).ok()); }

  TestStore store_;
  const ReservedPort reserved_;
  const uint16_t port_ = reserved_.port();
  std::unique_ptr<server::Server> server_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_SERVER_FIXTURE_H_
