#include "server/client/channel.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <random>
#include <thread>
#include <utility>

#include "core/write/await.h"
#include "log/util/status.h"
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
  TcpChannel(std::vector<Address> addresses, Attempt::Plan plan, const ConnectOptions& options)
      : on_connection_(options.on_connection),
        addresses_(std::move(addresses)),
        patience_(options.unreachable_after),
        plan_(std::move(plan)),
        calls_(
            options.call_timeout, [this] { asio::post(context_, [this] { Work(); }); },
            options.on_warning) {}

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
          context_, addresses_[turn_], plan_, calls_,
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
    if (!(attempt_ && attempt_->welcomed()) && now >= After(lost_since_, patience_))
      calls_.GiveUp(now - patience_, failure_);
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
    const std::string url = addresses_[std::exchange(turn_, (turn_ + 1) % addresses_.size())].Url();
    // Any other code would say that a write was refused.
    failure_ = absl::UnavailableError(Within(url, why).message());
    calls_.Disconnected(patience_, failure_);
    if (!IsPassing(why)) calls_.GiveUp(kNever, Within(url, why));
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
  const std::vector<Address> addresses_;
  const std::chrono::nanoseconds patience_;
  const Attempt::Plan plan_;
  asio::io_context context_{1};
  CallTable calls_;

  // For the network thread.
  asio::steady_timer timer_{context_};
  bool ticking_ = false;
  size_t turn_ = 0;  // Among the addresses.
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

// A connection that has gone quiet leaves a part of the patience for making another. Where there is
// another address to try, it is given up sooner.
Attempt::Plan PlanFor(size_t addresses, std::chrono::nanoseconds patience) {
  if (addresses == 1) return {nullptr, {}, patience, patience / 4, patience / 4 * 3};
  const auto brief = std::min<std::chrono::nanoseconds>(patience, std::chrono::seconds(6));
  return {nullptr, {}, brief / 4, brief / 8, brief / 3};
}

void Close(Channel* channel) {
  // A callback can hold the last reference, and its thread cannot wait for itself to end.
  if (channel->IsCallbackThread()) {
    std::thread([channel] { delete channel; }).detach();
  } else {
    delete channel;
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<Channel>> Channel::Make(const std::vector<Address>& addresses,
                                                       const ConnectOptions& options) {
  if (options.unreachable_after.count() <= 0)
    return Invalid("unreachable_after must be longer than zero");
  Attempt::Plan plan = PlanFor(addresses.size(), options.unreachable_after);
  if (addresses.front().tls) {
    ASOF_ASSIGN_OR_RETURN(plan.tls, ClientTls(options.tls_ca_file));
  }
  wire::ClientFrame frame;
  wire::Hello& hello = *frame.mutable_hello();
  hello.set_version(kProtocolVersion);
  hello.set_token(options.token);
  hello.set_idle_positions(true);
  hello.set_large_plans(true);
  if (options.stale_reads) hello.set_stale_reads(true);
  if (addresses.size() > 1) hello.set_can_fail_over(true);
  ASOF_ASSIGN_OR_RETURN(*hello.mutable_client_id(), RandomBytes(kClientIdBytes));
  AppendFrame(frame, plan.hello);
  try {
    return std::shared_ptr<Channel>(new TcpChannel(addresses, std::move(plan), options), Close);
  } catch (const std::exception& error) {
    return Exhausted("cannot start a client: ", error.what());
  }
}

}  // namespace asof::server
