// Internal: turns the results of calls on bytes into results on generated classes.
#ifndef ASOF_PARSE_H_
#define ASOF_PARSE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/stream.h"
#include "asof/types.h"

namespace asof::internal {

// Each Parse(from, to) returns whether the bytes were a valid Model.
template <std::derived_from<google::protobuf::Message> Model>
bool Parse(const std::string& from, Model& to) {
  return to.ParsePartialFromString(from);
}

template <typename Model>
bool Parse(Versioned<std::string>& from, Versioned<Model>& to) {
  to.time = from.time;
  to.read_time = from.read_time;
  return Parse(from.value, to.value);
}

template <typename Model>
bool Parse(Change<std::string>& from, Change<Model>& to) {
  static_cast<ChangeInfo&>(to) = std::move(static_cast<ChangeInfo&>(from));
  return Parse(from.value, to.value);
}

template <typename From, typename To>
bool Parse(std::optional<From>& from, std::optional<To>& to) {
  return !from || Parse(*from, to.emplace());
}

template <typename To, typename From>
absl::StatusOr<To> ParseResult(absl::StatusOr<From> from) {
  if (!from.ok()) return from.status();
  absl::StatusOr<To> to(absl::in_place);
  if (!Parse(*from, *to)) to = absl::DataLossError("a stored resource does not fit its class");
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

}  // namespace asof::internal

#endif  // ASOF_PARSE_H_
