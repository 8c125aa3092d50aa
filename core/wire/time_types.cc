#include "core/wire/time_types.h"

#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "core/text/utf8.h"
#include "core/wire/wire.h"
#include "google/protobuf/util/time_util.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using google::protobuf::util::TimeUtil;

constexpr int32_t kNanosPerSecond = 1'000'000'000;
constexpr size_t kNanosDigits = 9;

template <typename Message>
Message Decode(std::string_view bytes) {
  Message message;
  message.set_seconds(static_cast<int64_t>(FieldOrEmpty(bytes, 1).bits));
  message.set_nanos(static_cast<int32_t>(FieldOrEmpty(bytes, 2).bits));
  return message;
}

bool AllDigits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

}  // namespace

absl::Status CheckTimestamp(std::string_view message) {
  const auto time = Decode<google::protobuf::Timestamp>(message);
  if (time.seconds() < TimeUtil::kTimestampMinSeconds ||
      time.seconds() > TimeUtil::kTimestampMaxSeconds || time.nanos() < 0 ||
      time.nanos() >= kNanosPerSecond) {
    return Invalid("the timestamp is out of range: it must lie in the years 1 to 9999, ",
                   "with nanos from 0 to 999999999");
  }
  return absl::OkStatus();
}

Time TimeOfTimestamp(std::string_view message) {
  const auto time = Decode<google::protobuf::Timestamp>(message);
  return Time(
      absl::ToChronoNanoseconds(absl::Seconds(time.seconds()) + absl::Nanoseconds(time.nanos())));
}

std::string TimestampOf(Time time) {
  return TimeUtil::NanosecondsToTimestamp(time.time_since_epoch().count()).SerializeAsString();
}

std::string TimestampText(std::string_view message) {
  return TimeUtil::ToString(Decode<google::protobuf::Timestamp>(message));
}

absl::Status AppendTimestampFromText(std::string_view text, std::string& out) {
  absl::Time time;
  // The zone is required, since a value must not depend on the machine that imports it.
  if (text.size() < 5 || text[4] != '-' ||
      !(absl::ParseTime("%E4Y-%m-%d%ET%H:%M:%E*S%Ez", ToAbsl(text), &time, nullptr) ||
        absl::ParseTime("%E4Y-%m-%d %H:%M:%E*S %Ez", ToAbsl(text), &time, nullptr))) {
    return Invalid(Quoted(text), " is not a timestamp with a zone, such as 2026-01-31T14:02:00Z");
  }
  google::protobuf::Timestamp message;
  message.set_seconds(absl::ToUnixSeconds(time));
  message.set_nanos(static_cast<int32_t>(
      absl::ToInt64Nanoseconds(time - absl::FromUnixSeconds(message.seconds()))));
  std::ignore = message.AppendToString(&out);
  return absl::OkStatus();
}

absl::Status CheckDuration(std::string_view message) {
  const auto length = Decode<google::protobuf::Duration>(message);
  if (length.seconds() < TimeUtil::kDurationMinSeconds ||
      length.seconds() > TimeUtil::kDurationMaxSeconds || length.nanos() <= -kNanosPerSecond ||
      length.nanos() >= kNanosPerSecond || (length.seconds() < 0 && length.nanos() > 0) ||
      (length.seconds() > 0 && length.nanos() < 0)) {
    return Invalid("the duration is out of range: it must be within 10,000 years, ",
                   "with nanos under a second and of the same sign");
  }
  return absl::OkStatus();
}

std::string DurationText(std::string_view message) {
  return TimeUtil::ToString(Decode<google::protobuf::Duration>(message));
}

absl::Status AppendDurationFromText(std::string_view text, std::string& out) {
  absl::string_view rest = ToAbsl(text);
  const int sign = absl::ConsumePrefix(&rest, "-") ? -1 : 1;
  const bool has_unit = absl::ConsumeSuffix(&rest, "s");
  const size_t point = rest.find('.');
  const absl::string_view whole = rest.substr(0, point);
  std::string fraction(point == absl::string_view::npos ? "0" : rest.substr(point + 1));
  int64_t seconds = 0;
  int32_t nanos = 0;
  if (!has_unit || !AllDigits(ToStd(whole)) || !AllDigits(fraction) ||
      fraction.size() > kNanosDigits || !absl::SimpleAtoi(whole, &seconds) ||
      !absl::SimpleAtoi(fraction.append(kNanosDigits - fraction.size(), '0'), &nanos)) {
    return Invalid(Quoted(text), " is not a duration in seconds, such as 1.5s");
  }
  google::protobuf::Duration message;
  message.set_seconds(sign * seconds);
  message.set_nanos(sign * nanos);
  std::ignore = message.AppendToString(&out);
  return absl::OkStatus();
}

}  // namespace asof::core
