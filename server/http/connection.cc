#include "server/http/connection.h"

#include <array>
#include <boost/asio/post.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/time/time.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/host/watchdog.h"
#include "server/http/connect.h"
#include "server/http/cors.h"
#include "server/http/framing.h"
#include "server/http/guard.h"

namespace asof::server {
namespace {

namespace http = boost::beast::http;
using Parser = http::request_parser<http::string_body>;

constexpr uint32_t kHeaderBytesMax = 32 << 10;
// A deadline that never comes. Unlike kNever it leaves the timer pending, which keeps the
// connection alive while no read or write is.
constexpr Steady::time_point kFarOff = kNever - std::chrono::hours(1);

std::string_view TextOf(boost::beast::string_view text) { return {text.data(), text.size()}; }

RequestHead HeadOf(const http::request_header<>& request) {
  RequestHead head{request.method() == http::verb::head ? "GET" : TextOf(request.method_string()),
                   TextOf(request.target())};
  for (const auto& field : request) {
    head.headers.emplace(absl::AsciiStrToLower(ToAbsl(TextOf(field.name_string()))),
                         TextOf(field.value()));
  }
  return head;
}

// Its pending reads, writes and timer own it, so it is destroyed after the last of them. It is used
// only on its socket's thread, and needs no lock.
class HttpConnection : public std::enable_shared_from_this<HttpConnection> {
 public:
  HttpConnection(Socket socket, HttpSetup setup)
      : setup_(std::move(setup)),
        bounds_(setup_.hub.bounds()),
        watchdog_(socket.get_executor()),
        link_(Link::Make(std::move(socket), setup_.tls)),
        peer_(std::make_shared<Peer>(setup_.hub)) {}

  // NOLINTNEXTLINE(bugprone-exception-escape): it throws only if memory runs out.
  ~HttpConnection() { End(absl::UnavailableError("the server has stopped")); }

  void Start() {
    watchdog_.Arm(*this);
    link_->Handshake(
        [this, self = shared_from_this()](const absl::Status& status, size_t /*bytes*/) {
          status.ok() ? Read() : End(status);
        });
  }

  void Drain() {
    framing_.keep_alive = false;
    draining_ = true;
    if (!call_ && output_.empty()) End(ShuttingDown());
  }

  void End(const absl::Status& why) {
    if (!setup_.on_end) return;
    EndCall();
    link_->Close();
    watchdog_.Stop();
    std::exchange(setup_.on_end, nullptr)(why);
  }

  // When the watchdog is to call Expire. A subscriber may read as slowly as it likes. Once a call
  // has begun, the call itself limits how long the body of its request may take.
  Steady::time_point Deadline() const {
    if (closing_) return last_progress_ + kLinger;
    if (!output_.empty())
      return subscribes_ ? kFarOff : After(last_progress_, bounds_.stall_timeout);
    if (call_) return kFarOff;
    return After(last_progress_, is_idle() ? bounds_.idle_timeout : bounds_.stall_timeout);
  }

  void Expire() {
    if (closing_ || (output_.empty() && is_idle()))
      return End(absl::UnavailableError("the connection was idle"));
    End(absl::DeadlineExceededError(
        Cat(output_.empty() ? "no request arrived whole" : "no reply was read",
            " for the limit of ", absl::FormatDuration(absl::FromChrono(bounds_.stall_timeout)))));
  }

 private:
  bool is_idle() const { return has_answered_ && !parser_; }
  // Whether a whole request is being served. Any further input is the next request, and must wait.
  bool has_request() const { return call_ && !parser_; }
  // A client that has only stopped sending usually still gets its answer. But a subscriber, and a
  // client of Connect, have no other way to cancel a call.
  bool is_cancelled_by_closing() const {
    return subscribes_ || (has_request() && framing_.format.dialect != Dialect::kPlain);
  }

  void Read() {
    if (subscribes_ && has_request() && input_.size() >= kHeaderBytesMax) {
      // Only a read can show that a subscriber has gone. So the input that is waiting is dropped to
      // make room, and the connection will close after this response.
      input_.clear();
      framing_.keep_alive = false;
    }
    if (!setup_.on_end || input_ended_ || (has_request() && input_.size() >= kHeaderBytesMax) ||
        std::exchange(reading_, true))
      return;
    link_->ReadSome(
        buffer_, [this, self = shared_from_this()](const absl::Status& status, size_t bytes) {
          reading_ = false;
          input_ended_ = !status.ok();
          if (input_ended_ &&
              (closing_ || is_cancelled_by_closing() || (!has_request() && output_.empty())))
            End(status);
          if (!setup_.on_end) return;
          if (!closing_) input_.append(buffer_.data(), bytes);
          Parse();
          Read();
        });
  }

  void Parse() {
    while (!input_.empty() && !has_request() && !answering_ && !closing_) {
      if (!parser_) {
        parser_.emplace().header_limit(kHeaderBytesMax);
        parser_->body_limit(bounds_.frame_bytes_max);
        framing_ = {};
        header_bytes_ = 0;
        body_bytes_max_ = SIZE_MAX;
        last_progress_ = Steady::now();
      }
      boost::system::error_code error;
      const bool in_header = !parser_->is_header_done();
      const size_t taken = parser_->put(asio::buffer(input_), error);
      input_.erase(0, taken);
      // The parser applies its own limit to each piece of input, not to their sum.
      header_bytes_ += in_header ? taken : 0;
      if (header_bytes_ > kHeaderBytesMax) error = http::error::header_limit;
      if (error == http::error::need_more && input_.size() <= 2 * kHeaderBytesMax) break;
      if (error) return Reject(error);
      if (!call_) BeginCall();
      std::string& body = parser_->get().body();
      if (body.size() > body_bytes_max_)
        return Refuse(Exhausted("this request takes no body"), 413);
      if (const absl::Status room = peer_->Hold(body_bytes_, parser_->is_done() ? 0 : body.size());
          !room.ok())
        return Refuse(room, HttpStatusOf(room.code()));
      if (!parser_->is_done()) continue;
      StartCall(std::move(body));
      parser_.reset();
    }
    watchdog_.Arm(*this);
  }

  void Reject(const boost::system::error_code& error) {
    const RequestHead head = HeadOf(parser_->get());
    if (!call_) {
      // The headers that were parsed may be enough for a page or a client to read the error.
      framing_.format =
          error == http::error::body_limit ? RouteOf(head).format : FormatAskedBy(head);
      framing_.cors_headers = CorsHeaders(head, setup_.origins);
    }
    if (error == http::error::body_limit) {
      // A body in chunks does not tell its size.
      const std::optional<std::string_view> length = head.Header("content-length");
      return Refuse(
          Exhausted("the body is ", length ? Cat(core::Printable(*length), " bytes, ") : "",
                    "over the limit of ", bounds_.frame_bytes_max, " bytes"),
          413);
    }
    if (error == http::error::header_limit)
      return Refuse(Exhausted("the headers are over the limit of ", kHeaderBytesMax, " bytes"),
                    431);
    Refuse(Invalid("the request is not HTTP/1.1: ", error.message()), 400);
  }

  // Answers a request that cannot be read to its end. The connection then closes.
  void Refuse(const absl::Status& why, unsigned status) {
    EndCall();
    framing_.error_status = status;
    Answer({std::nullopt, {}, why});
  }

  Route RouteOf(const RequestHead& head) const {
    absl::Status refusal = setup_.refusal;
    refusal.Update(CheckHost(head, setup_.names, setup_.tls));
    if (refusal.ok() && FollowsLink(head)) {
      // Any site may link to the console, whose files have nothing of the store.
      Route route = setup_.router.Find(head);
      if (route.format.content) return route;
    }
    refusal.Update(CheckOrigin(head, setup_.origins, setup_.tls));
    if (!refusal.ok()) return {Refusal(refusal, false), {}, FormatAskedBy(head)};
    std::optional<Route> preflight = PreflightRoute(head, setup_.origins);
    return preflight ? *std::move(preflight) : setup_.router.Find(head);
  }

  // Runs once the headers have arrived, so that a call can be refused before its body is read.
  void BeginCall() {
    const auto& request = parser_->get();
    const RequestHead head = HeadOf(request);
    Route route = RouteOf(head);
    framing_.format = std::move(route.format);
    framing_.cors_headers = CorsHeaders(head, setup_.origins);
    framing_.has_body = request.method() != http::verb::head;
    framing_.keep_alive =
        request.keep_alive() && request.version() >= 11 && setup_.refusal.ok() && !draining_;
    framing_.has_chunks = request.version() >= 11;
    framing_.streams = route.method->streams;
    subscribes_ = route.method->rule.work == Work::kSubscription && framing_.has_body;
    extract_message_ = std::move(route.extract_message);
    is_json_ = route.codec.decode != nullptr;
    const bool needs_token = route.method->rule.needs_token();

    const auto deliver = [weak = weak_from_this(), executor = watchdog_.executor(),
                          number = ++call_number_](Part part) {
      asio::post(executor, [weak, number, delivered = std::move(part)] {
        const auto self = weak.lock();
        if (self && self->call_ && self->call_number_ == number) self->Answer(delivered);
      });
    };
    call_ = std::make_shared<StandaloneCall>(
        setup_.hub, StandaloneCall::Setup{Protocol::kHttp, peer_, std::move(route.method),
                                          std::move(route.own_headers), deliver,
                                          std::move(route.codec), route.timeout});

    const bool expects =
        absl::EqualsIgnoreCase(ToAbsl(head.Header("expect").value_or("")), "100-continue");
    if (!call_->Begin(head.Secret())) return;
    if (!needs_token) body_bytes_max_ = 0;
    if (expects && !parser_->is_done()) Send("HTTP/1.1 100 Continue\r\n\r\n");
  }

  void StartCall(std::string body) {
    absl::StatusOr<std::string> message =
        extract_message_ ? extract_message_(std::move(body)) : std::move(body);
    if (!message.ok()) return call_->Close(message.status());
    const size_t nodes = is_json_ ? CountJsonValues(*message) : 0;
    call_->Start(*std::move(message), nodes);
  }

  void Answer(const Part& part) {
    if (parser_) framing_.keep_alive = false;
    answering_ = true;
    answered_ = part.end.has_value() || !framing_.has_body;
    Send(framing_.Frame(part));
  }

  void Send(const std::string& bytes) {
    if (!output_.empty()) {
      later_output_ += bytes;
      return;
    }
    output_ = bytes;
    Write();
  }

  void Write() {
    last_progress_ = Steady::now();
    if (written_ == output_.size()) {
      written_ = 0;
      output_ = std::exchange(later_output_, {});
      if (output_.empty()) return Sent();
    }
    watchdog_.Arm(*this);
    link_->WriteSome(std::string_view(output_).substr(written_),
                     [this, self = shared_from_this()](const absl::Status& status, size_t bytes) {
                       if (!status.ok() || !setup_.on_end) return End(status);
                       written_ += bytes;
                       Write();
                     });
  }

  // Runs when all output has been written. It asks the call for more, or turns to the next request.
  void Sent() {
    output_.shrink_to_fit();
    if (!answering_) return;
    if (!answered_) return call_->More();
    EndCall();
    answering_ = subscribes_ = false;
    has_answered_ = true;
    closing_ = !framing_.keep_alive;
    if (closing_) link_->EndWriting();
    Parse();
    if (input_ended_ && (is_cancelled_by_closing() || !has_request()))
      return End(absl::UnavailableError("the connection was closed"));
    Read();
  }

  void EndCall() {
    if (const auto call = std::exchange(call_, nullptr)) call->Detach();
    peer_->Release(body_bytes_);
  }

  HttpSetup setup_;
  const Bounds& bounds_;
  Watchdog watchdog_;
  const std::shared_ptr<Link> link_;
  const std::shared_ptr<Peer> peer_;

  std::array<char, 16 << 10> buffer_;
  std::string input_;
  std::optional<Parser> parser_;  // It is set while a request is arriving.
  size_t body_bytes_ = 0;
  size_t header_bytes_ = 0;
  size_t body_bytes_max_ = 0;
  bool reading_ = false;
  bool input_ended_ = false;

  std::shared_ptr<StandaloneCall> call_;
  uint64_t call_number_ = 0;
  decltype(Route::extract_message) extract_message_;
  bool is_json_ = false;
  bool subscribes_ = false;
  Framing framing_;
  bool answering_ = false;
  bool answered_ = false;  // Whether the output includes the end of the response.
  std::string output_;
  std::string later_output_;  // What was sent while `output_` was being written.
  size_t written_ = 0;

  bool has_answered_ = false;
  bool draining_ = false;
  bool closing_ = false;
  Steady::time_point last_progress_ = Steady::now();
};

// Lets other threads close or drain a connection.
class HttpHandle final : public Member {
 public:
  HttpHandle(const std::shared_ptr<HttpConnection>& connection, asio::any_io_executor executor)
      : connection_(connection), executor_(std::move(executor)) {}

  void Close(const absl::Status& why) override {
    Post([why](HttpConnection& connection) { connection.End(why); });
  }

  void Drain() override { Post(&HttpConnection::Drain); }

 private:
  void Post(const std::function<void(HttpConnection&)>& act) const {
    asio::post(executor_, [weak = connection_, act] {
      if (const auto connection = weak.lock()) act(*connection);
    });
  }

  const std::weak_ptr<HttpConnection> connection_;
  const asio::any_io_executor executor_;
};

}  // namespace

std::shared_ptr<Member> ServeHttp(Socket socket, HttpSetup setup) {
  const asio::any_io_executor executor = socket.get_executor();
  const auto connection = std::make_shared<HttpConnection>(std::move(socket), std::move(setup));
  asio::post(executor, [connection] { connection->Start(); });
  return std::make_shared<HttpHandle>(connection, executor);
}

}  // namespace asof::server
