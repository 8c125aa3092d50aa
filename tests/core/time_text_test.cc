// Times and ages, as people write them. The command's tests cover local time.

#include "core/text/age.h"
#include "core/text/asked_time.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;

std::string InUtc(const char* text, const char* clock = "2026-03-31T12:00:00Z") {
  return FormatTime(Must(core::AskedTime::Parse(text, Must(ParseTime(clock)))).time);
}

TEST(TimeText, IsReadAsPeopleWriteIt) {
  EXPECT_EQ(InUtc("2026-01-31T14:02:03.123456789Z"), "2026-01-31T14:02:03.123456789Z");
  EXPECT_EQ(InUtc("2026-01-31t14:02:03.5z"), "2026-01-31T14:02:03.500000000Z");
  EXPECT_EQ(InUtc("2026-01-31 14:02:03+05:30"), "2026-01-31T08:32:03.000000000Z");
  EXPECT_EQ(InUtc(" 2026-01-31 14:02 -0100 "), "2026-01-31T15:02:00.000000000Z");
  EXPECT_EQ(InUtc("2026-01-31T14:02:03,123456789+01:00"), "2026-01-31T13:02:03.123456789Z");
  EXPECT_EQ(InUtc("@1769868120"), "2026-01-31T14:02:00.000000000Z");
  EXPECT_EQ(InUtc("@1769868120.123456789"), "2026-01-31T14:02:00.123456789Z");
  EXPECT_EQ(Must(ParseTime("9999-12-31T00:00:00Z")), Time::max());
  const Time before = std::chrono::system_clock::now();
  const Time ago = Must(ParseTime("1h30m ago"));
  EXPECT_GE(ago, before - 90min);
  EXPECT_LE(ago, std::chrono::system_clock::now() - 90min);
  for (const char* bad : {"", "tomorrow", "2026-02-30", "2026-01-31T25:00:00Z", "5 ago", "1234",
                          "@", "@1m", "@1e9", " ago", "1.5mo ago"}) {
    EXPECT_TRUE(Fails(ParseTime(bad), kInvalid, "is not a time")) << bad;
  }
  EXPECT_TRUE(Fails(ParseTime("@1769868120000"), kInvalid, "not milliseconds"));
}

TEST(TimeText, NowIsThePresentToAStoreAndTheClockToAProgram) {
  EXPECT_EQ(Must(core::AskedTime::Parse(" Now ")).ForStore(), core::kPresent);
  const Time now = Must(ParseTime("now"));
  EXPECT_LE(now, std::chrono::system_clock::now());
}

TEST(TimeText, MonthsAndYearsGoByTheCalendar) {
  EXPECT_EQ(InUtc("1mo ago"), "2026-02-28T12:00:00.000000000Z");
  EXPECT_EQ(InUtc("6 Months ago"), "2025-09-30T12:00:00.000000000Z");
  EXPECT_EQ(InUtc("1.5y ago"), "2024-09-30T12:00:00.000000000Z");
  EXPECT_EQ(InUtc("1y2mo3d ago"), "2025-01-28T12:00:00.000000000Z");
  EXPECT_EQ(InUtc("1y ago", "2028-02-29T00:00:00Z"), "2027-02-28T00:00:00.000000000Z");
  EXPECT_EQ(Must(ParseTime("99999999999999999999y ago")), Time::min());
}

TEST(TimeText, AUnitThatCouldBeMonthsOrMinutesIsRefused) {
  for (const char* age : {"6M", "6 M", "1y6m", "6m2d", "6M1w"})
    EXPECT_TRUE(Fails(core::Age::Parse(age), kInvalid, "write 6mo or 6min")) << age;
  EXPECT_TRUE(Fails(ParseTime("6M ago"), kInvalid, "write 6mo or 6min"));
  for (const char* age : {"6m", "6MIN", "0H6M", "5M60S", "6 minutes"}) {
    const core::Age parsed = Must(core::Age::Parse(age));
    EXPECT_EQ(std::pair(parsed.months, parsed.rest),
              (std::pair<int64_t, std::chrono::nanoseconds>(0, 6min)))
        << age;
  }
}

}  // namespace
}  // namespace asof::test
