#include "server/asofd/flags.h"

#include <CLI/CLI.hpp>
#include <chrono>
#include <iostream>

#include "absl/time/time.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/http/cors.h"

namespace asof::server {
namespace {

constexpr const char* kBounds = "Bounds";

// An unset variable in a script must not turn tokens or TLS off.
CLI::Option* AddPath(CLI::App& app, const std::string& name, const std::string& type,
                     std::string& path, const std::string& help) {
  return app.add_option(name, path, help)->type_name(type)->check([](const std::string& text) {
    return text.empty() ? "it is empty" : "";
  });
}

void AddCount(CLI::App& app, const std::string& name, size_t& count, const std::string& help) {
  app.add_option(name, count, help)
      ->type_name("N")
      ->capture_default_str()
      ->group(kBounds)
      ->check(CLI::Range(1, 1'000'000'000).description(""));
}

void AddSize(CLI::App& app, const std::string& name, size_t& bytes, const std::string& help) {
  app.add_option(name, bytes, help)
      ->type_name("SIZE")
      ->default_str(bytes > 0 ? Cat(bytes >> 20, "MiB") : "")
      ->group(kBounds)
      ->transform(CLI::AsSizeValue(true).description(""));
}

void AddDuration(CLI::App& app, const std::string& name, std::chrono::nanoseconds& span,
                 const std::string& help) {
  const auto take = [&span, name](const std::string& text) {
    absl::Duration duration;
    if (!absl::ParseDuration(text, &duration))
      throw CLI::ValidationError(name, "expected a duration, such as 30s or 5m");
    span = absl::ToChronoNanoseconds(duration);
  };
  app.add_option_function<std::string>(name, take, help)
      ->type_name("DURATION")
      ->default_str(absl::FormatDuration(absl::FromChrono(span)))
      ->group(kBounds);
}

void AddAge(CLI::App& app, const std::string& name, std::function<void(const core::Age&)> take,
            const std::string& help) {
  const auto parse = [take = std::move(take), name](const std::string& text) {
    const absl::StatusOr<core::Age> age = core::Age::Parse(text);
    if (!age.ok()) throw CLI::ValidationError(name, std::string(age.status().message()));
    if (age->months == 0 && age->rest.count() == 0)
      throw CLI::ValidationError(name, "expected a duration, such as 12h or 90d");
    take(*age);
  };
  app.add_option_function<std::string>(name, parse, help)->type_name("DURATION");
}

void AddOrigins(CLI::App& app, std::vector<std::string>& origins) {
  const auto take = [&origins](const std::vector<std::string>& urls) {
    for (const std::string& url : urls) {
      const absl::StatusOr<std::string> origin = CanonicalOrigin(url);
      if (!origin.ok())
        throw CLI::ValidationError("--http-origin", std::string(origin.status().message()));
      origins.push_back(*origin);
    }
  };
  app.add_option_function<std::vector<std::string>>(
         "--http-origin", take, "Let the web pages of this origin call over HTTP (CORS)")
      ->type_name("URL")
      ->allow_extra_args(false)
      ->needs("--http");
}

void AddCluster(CLI::App& app, Flags& flags) {
  const std::string group = "In a cluster";
  cluster::EtcdOptions& etcd = flags.cluster.etcd;
  CLI::Option* const endpoints =
      app.add_option("--etcd", etcd.endpoints, "etcd's members; https:// for TLS")
          ->type_name("ADDR,...")
          ->delimiter(',')
          ->group(group);
  const auto add = [&](const char* name, const char* type, std::string& text, const char* help) {
    return AddPath(app, name, type, text, help)->group(group)->needs(endpoints);
  };
  endpoints->needs(add("--cluster", "NAME", flags.cluster.name, "The cluster to join, or to form"));
  add("--advertise", "ADDR", flags.advertise, "Where other nodes reach --listen, if that differs");
  add("--cluster-ca", "FILE", flags.cluster.ca_file, "The authority of other nodes' certificates");
  add("--etcd-ca", "FILE", etcd.ca_file, "The authority of etcd's certificates");
  add("--etcd-cert", "FILE", etcd.certificate_file, "A certificate to show etcd");
  add("--etcd-key", "FILE", etcd.key_file, "Its private key");
  add("--etcd-user", "NAME", etcd.user, "A user of etcd");
  add("--etcd-password-file", "FILE", etcd.password_file, "Its first line is that user's password");
  AddSize(app, "--etcd-bytes-max", flags.cluster.etcd_bytes_max,
          "Commits that etcd cannot yet let go");
  AddSize(app, "--etcd-quota", flags.cluster.etcd_quota_bytes,
          "etcd's quota, if etcd does not tell it");
}

}  // namespace

std::optional<int> ParseFlags(int argc, char** argv, Flags& flags) {
  CLI::App app(
      "Serves an asof store over TCP, gRPC and HTTP. It prints its addresses when it is ready.",
      "asofd");
  app.set_version_flag("--version", "asofd " ASOF_VERSION);
  app.get_formatter()->column_width(36);
  app.footer(
      "SIGTERM or SIGINT drains and stops it. SIGHUP reads the tokens and the TLS files again.");
  ServerOptions& server = flags.server;
  AddPath(app, "--data", "DIR", flags.data, "The store, which a writer creates if need be");
  app.get_option("--data")->required();
  app.add_option("--listen", server.listen, "HOST:PORT; port 0 takes any")
      ->type_name("ADDR")
      ->capture_default_str();
  AddPath(app, "--grpc", "ADDR", server.grpc, "Serve gRPC too, at HOST:PORT");
  AddPath(app, "--http", "ADDR", server.http,
          "Serve HTTP, the web console and /metrics at HOST:PORT");
  app.add_option("--http-host", server.http_hosts,
                 "A further name that HTTP clients may call it by")
      ->type_name("NAME")
      ->allow_extra_args(false);
  AddOrigins(app, server.http_origins);
  AddPath(app, "--tokens", "FILE", server.tokens_file,
          "Accept only these, made by `asof token add`");
  AddPath(app, "--tls-cert", "FILE", server.tls_certificate_file, "A certificate chain, in PEM");
  AddPath(app, "--tls-key", "FILE", server.tls_key_file, "Its private key, in PEM");
  app.add_flag("--insecure", server.insecure, "Go beyond loopback without both TLS and tokens");

  AddAge(
      app, "--retain", [&flags](const core::Age& age) { flags.retain = age; },
      "Prune the history that is older, such as 90d, 6mo or 1y");
  app.add_flag("--forget-proofs", flags.forget_proofs,
               "Keep no hash of a pruned commit, for old checkpoints")
      ->needs("--retain");
  AddAge(
      app, "--request-id-life",
      [&flags](const core::Age& age) {
        const Time now = std::chrono::system_clock::now();
        flags.store.request_id_life = now - age.Before(now);
      },
      "How long a retry is known by its request id, if not 24h");

  AddCluster(app, flags);
  CLI::Option* const read_only =
      app.add_flag("--read-only", flags.store.read_only,
                   "Serve a store that another process writes, and refuse writes");
  for (const char* const of_writers : {"--retain", "--request-id-life", "--cluster"})
    read_only->excludes(of_writers);

  Bounds& bounds = server.bounds;
  AddCount(app, "--connections-max", bounds.connections_max, "Open at once");
  AddSize(app, "--frame-bytes-max", bounds.frame_bytes_max,
          "One frame, message or body from a client");
  AddCount(app, "--items-max", bounds.items_max, "Values, keys and filters in one call");
  AddCount(app, "--calls-max", bounds.calls_max, "One connection's calls in flight");
  AddSize(app, "--call-bytes-max", bounds.call_bytes_max, "Their frames together");
  AddSize(app, "--buffered-bytes-max", bounds.buffered_bytes_max,
          "All connections' calls and replies");
  AddDuration(app, "--idle-timeout", bounds.idle_timeout, "A connection with no traffic");
  AddDuration(app, "--stall-timeout", bounds.stall_timeout,
              "A half-sent frame, or an unread reply");
  AddDuration(app, "--drain-timeout", bounds.drain_timeout,
              "Calls in flight when it is told to stop");
  AddSize(app, "--map-bytes-max", flags.store.map_bytes_max, "The store's journal, if not 256GiB");
  AddSize(app, "--tail-bytes-max", flags.store.tail_bytes_max,
          "Commits that are not in the index yet");
  try {
    app.parse(argc, argv);
    flags.cluster.etcd.insecure = server.insecure;
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    std::cerr << "INVALID_ARGUMENT: " << core::Printable(error.what())
              << "\nRun `asofd --help` for usage.\n";
    return 2;
  }
}

}  // namespace asof::server
