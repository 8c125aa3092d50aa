#include "server/client/channel.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <random>
#include <thread>
#include <utility>

#include "core/write/await.h"
#include "log/status.h"
#include "server/client/attempt.h"
#include "server/protocol/random.h"

namespace asof::server {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kTick{20};
constexpr milliseconds kBackOffMin{10};
constexpr milliseconds kBackOffMax{500};

// Whether connecting again could end otherwise.
bool IsPassing(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsResourceExhausted(status) ||
         absl::IsDeadlineExceeded(status);
}

class TcpChannel final : public Channel {
 public:
  TcpChannel(Attempt::Plan plan, const ConnectOptions& options)
      : on_connection_(options.on_connection),
        plan_(std::move(plan)),
        calls_(options.call_timeout, [this] { asio::post(context_, [this] { Work(); }); }) {}

  ~TcpChannel() override {
    calls_.Finish();
    callback_thread_.join();
    context_.stop();
    network_thread_.join();
  }

  CallTable& calls() override { return calls_; }
  bool IsCallbackThread() const override {
    return std::this_thread::get_id() == callback_thread_.get_id();
  }

 private:
  void Work() {
    if (attempt_) {
      attempt_->Write();
    } else if (!calls_.empty() && Steady::now() >= next_attempt_) {
      attempt_ = std::make_shared<Attempt>(
          context_, plan_, calls_,
          Attempt::Events{
              [this] { OnAnswer(); },
              [this](const absl::Status& why, Steady::time_point since) { OnLoss(why, since); }});
      attempt_->Start();
    }
    if (calls_.empty() || std::exchange(ticking_, true)) return;
    timer_.expires_after(kTick);
    timer_.async_wait([this](const boost::system::error_code& /*error*/) { Tick(); });
  }

  void Tick() {
    ticking_ = false;
    const Steady::time_point now = Steady::now();
    calls_.Expire(now);
    if (const std::shared_ptr<Attempt> attempt = attempt_) attempt->KeepAlive(now);
    if (!(attempt_ && attempt_->welcomed()) && now >= After(lost_since_, plan_.patience))
      calls_.GiveUp(now - plan_.patience, failure_);
    Work();
  }

  // A welcome is not enough: a server could give one, and then drop every call.
  void OnAnswer() {
    lost_since_ = kNever;
    if (std::exchange(reported_, false)) on_connection_(absl::OkStatus());
    has_answered_ = true;
  }

  void OnLoss(const absl::Status& why, Steady::time_point since) {
    attempt_.reset();
    // Any other code would say that a write was refused.
    failure_ = absl::UnavailableError(Within(plan_.address.Url(), why).message());
    calls_.Disconnected(plan_.patience, failure_);
    if (!IsPassing(why)) calls_.GiveUp(kNever, Within(plan_.address.Url(), why));
    if (calls_.empty()) return;
    if (on_connection_ && has_answered_ && !std::exchange(reported_, true))
      on_connection_(failure_);
    lost_since_ = std::min(lost_since_, since);
    if (Steady::now() > next_attempt_ + 2 * kBackOffMax)
      back_off_ = kBackOffMin;  // That one lasted.
    // The jitter keeps a restarted server's clients from all coming back at once.
    next_attempt_ =
        Steady::now() + back_off_ * std::uniform_int_distribution(50, 100)(random_) / 100;
    back_off_ = std::min(2 * back_off_, kBackOffMax);
    Work();
  }

  const std::function<void(const absl::Status&)> on_connection_;
  const Attempt::Plan plan_;
  asio::io_context context_{1};
  CallTable calls_;

  // For the network thread.
  asio::steady_timer timer_{context_};
  bool ticking_ = false;
  std::shared_ptr<Attempt> attempt_;
  Steady::time_point lost_since_ = kNever;
  absl::Status failure_;
  bool has_answered_ = false;
  bool reported_ = false;
  Steady::time_point next_attempt_;
  milliseconds back_off_ = kBackOffMin;
  std::minstd_rand random_{std::random_device()()};

  std::thread network_thread_{[this] {
    const auto keep_running = asio::make_work_guard(context_);
    context_.run();
  }};
  std::thread callback_thread_{[this] {
    core::ForbidWaitingOnThisThread();
    calls_.RunCallbacks();
  }};
};

void Close(Channel* channel) {
  // A callback can hold the last reference, and its thread cannot wait for itself to end.
  if (channel->IsCallbackThread()) {
    std::thread([channel] { delete channel; }).detach();
  } else {
    delete channel;
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<Channel>> Channel::Make(const Address& address,
                                                       const ConnectOptions& options) {
  if (options.unreachable_after.count() <= 0)
    return Invalid("unreachable_after must be longer than zero");
  Attempt::Plan plan{address, nullptr, {}, options.unreachable_after};
  if (address.tls) {
    ASOF_ASSIGN_OR_RETURN(plan.tls, ClientTls(options.tls_ca_file));
  }
  wire::ClientFrame frame;
  wire::Hello& hello = *frame.mutable_hello();
  hello.set_version(kProtocolVersion);
  hello.set_token(options.token);
  ASOF_ASSIGN_OR_RETURN(*hello.mutable_client_id(), RandomBytes(kClientIdBytes));
  AppendFrame(frame, plan.hello);
  try {
    return std::shared_ptr<Channel>(new TcpChannel(std::move(plan), options), Close);
  } catch (const std::exception& error) {
    return Exhausted("cannot start a client: ", error.what());
  }
}

}  // namespace asof::server
