// Internal: turns the results of calls on bytes into results on generated classes.
#ifndef ASOF_PARSE_H_
#define ASOF_PARSE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "asof/stream.h"
#include "asof/types.h"
#include "asof/writes.h"

namespace asof::internal {

template <typename To, typename From>
absl::StatusOr<To> ParseResult(absl::StatusOr<From> from);

// Each Parse(from, to) returns whether the bytes were a valid Model. The overloads are members of a
// class so that each can call any other, whatever their order.
struct Parser {
  static bool Parse(const std::string& from, google::protobuf::Message& to) {
    return to.ParsePartialFromString(from);
  }

  template <typename From, typename To>
  static bool Parse(std::optional<From>& from, std::optional<To>& to) {
    return !from || Parse(*from, to.emplace());
  }

  template <typename From, typename To>
  static bool Parse(std::vector<From>& from, std::vector<To>& to) {
    to.reserve(from.size());
    for (From& each : from) {
      if (!Parse(each, to.emplace_back())) return false;
    }
    return true;
  }

  template <typename From, typename To>
  static bool Parse(absl::StatusOr<From>& from, absl::StatusOr<To>& to) {
    to = ParseResult<To>(std::move(from));
    return true;
  }

  template <typename Model>
  static bool Parse(Versioned<std::string>& from, Versioned<Model>& to) {
    to.time = from.time;
    to.read_time = from.read_time;
    return Parse(from.value, to.value);
  }

  template <typename Model>
  static bool Parse(Change<std::string>& from, Change<Model>& to) {
    static_cast<ChangeInfo&>(to) = std::move(static_cast<ChangeInfo&>(from));
    return Parse(from.value, to.value);
  }

  template <typename Model>
  static bool Parse(Committed<std::string>& from, Committed<Model>& to) {
    to.time = from.time;
    return Parse(from.values, to.values);
  }

  template <typename Model>
  static bool Parse(Failure<std::string>& from, Failure<Model>& to) {
    to.index = from.index;
    to.status = std::move(from.status);
    return Parse(from.key, to.key);
  }

  template <typename Model>
  static bool Parse(Outcomes<std::string>& from, Outcomes<Model>& to) {
    to.times = std::move(from.times);
    return Parse(from.failures, to.failures);
  }

  template <typename Model>
  static bool Parse(Difference<std::string>& from, Difference<Model>& to) {
    to.paths = std::move(from.paths);
    return Parse(from.before, to.before) && Parse(from.after, to.after);
  }

  template <typename Model>
  static bool Parse(Blamed<std::string>& from, Blamed<Model>& to) {
    to.fields = std::move(from.fields);
    return Parse(from.resource, to.resource);
  }
};

template <typename To, typename From>
absl::StatusOr<To> ParseResult(absl::StatusOr<From> from) {
  if (!from.ok()) return from.status();
  absl::StatusOr<To> to = To();
  if (!Parser::Parse(*from, *to))
    to = absl::DataLossError("a stored resource does not fit its class");
  return to;
}

template <typename From, typename To>
Callback<From> ParseBefore(Callback<To> done) {
  if (!done) return nullptr;
  return [done = std::move(done)](absl::StatusOr<From> result) {
    done(ParseResult<To>(std::move(result)));
  };
}

template <typename To, typename From>
absl::StatusOr<Stream<To>> ParseStream(absl::StatusOr<Stream<From>> from) {
  struct Parsing : Source<To> {
    explicit Parsing(Stream<From> stream) : bytes(std::move(stream)) {}
    absl::StatusOr<std::optional<To>> Next() override {
      return ParseResult<std::optional<To>>(bytes.Next());
    }
    Time read_time() const override { return bytes.read_time(); }

    Stream<From> bytes;
  };
  if (!from.ok()) return from.status();
  return Stream<To>(std::make_unique<Parsing>(*std::move(from)));
}

template <typename To, typename From>
absl::StatusOr<Subscription<To>> ParseSubscription(absl::StatusOr<Subscription<From>> from) {
  struct Parsing : Feed<To> {
    explicit Parsing(Subscription<From> subscription) : bytes(std::move(subscription)) {}
    absl::StatusOr<std::optional<To>> Next(std::chrono::nanoseconds wait) override {
      return ParseResult<std::optional<To>>(bytes.Next(wait));
    }
    void Cancel() override { bytes.Cancel(); }

    Subscription<From> bytes;
  };
  if (!from.ok()) return from.status();
  return Subscription<To>(std::make_unique<Parsing>(*std::move(from)));
}

}  // namespace asof::internal

#endif  // ASOF_PARSE_H_
