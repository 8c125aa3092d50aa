#include <gmock/gmock.h>

#include <string>
#include <string_view>

#include "core/text/input.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"
#include "tests/support/must.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

// `text` in UTF-16 or UTF-32, which its type decides.
template <typename Unit>
std::string Encoded(const std::basic_string<Unit>& text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    big_endian ? log::AppendBigEndian(unit, sizeof(unit), bytes)
               : log::AppendLittleEndian(unit, sizeof(unit), bytes);
  }
  return bytes;
}

testing::AssertionResult TextIsRefused(const std::string& bytes, const std::string& why) {
  return Fails(core::DecodeText(bytes), absl::StatusCode::kInvalidArgument, why);
}

TEST(Text, EachByteOrderMarkNamesItsEncoding) {
  const std::string expected = "aé\n😀";
  EXPECT_EQ(Must(core::DecodeText("aé\r\n😀")), expected);
  EXPECT_EQ(Must(core::DecodeText("\ufeffaé\r😀")), expected);
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(Must(core::DecodeText(Encoded<char16_t>(u"\ufeffaé\r\n😀", big_endian))), expected);
    EXPECT_EQ(Must(core::DecodeText(Encoded<char32_t>(U"\ufeffaé\r\n😀", big_endian))), expected);
  }
}

TEST(Text, ACharacterMayLieAcrossTwoPiecesOfALongText) {
  std::u16string wide = u"\ufeff";
  std::string expected;
  for (int i = 0; i < 50'000; ++i) {
    wide += u"😀";
    expected += "😀";
  }
  EXPECT_TRUE(Must(core::DecodeText(Encoded(wide, true))) == expected);
  EXPECT_TRUE(Must(core::DecodeText("a" + expected)) == "a" + expected);
}

TEST(Text, OtherEncodingsAreRefusedWithTheirLineAndCause) {
  EXPECT_TRUE(TextIsRefused("a\nb\xe9\n", "line 2: the byte 0xe9 is not valid UTF-8"));
  EXPECT_TRUE(TextIsRefused("a\xf0\x9f", "line 1: the byte 0xf0 is not valid UTF-8"));
  EXPECT_TRUE(TextIsRefused(Encoded<char16_t>(u"\ufeffa\n", false) + "b", "line 2: the byte 0x62"));
  for (const bool big_endian : {false, true}) {
    EXPECT_TRUE(TextIsRefused(Encoded<char16_t>(u"{é}", big_endian), "no byte-order mark"));
    EXPECT_TRUE(TextIsRefused(Encoded<char32_t>(U"{é}", big_endian), "no byte-order mark"));
  }
}

TEST(Text, Utf8HasNoSurrogatesOverlongFormsOrCutCharacters) {
  std::string start;
  for (int length = 0; length < 130; ++length, start += "é") {
    EXPECT_TRUE(core::IsUtf8(start + "\ufeff\uffff\U0010ffff"));
    for (const char* bad : {"\x80", "\xc0\x80", "\xe0\x9f\xbf", "\xed\xa0\x80", "\xf0\x8f\xbf\xbf",
                            "\xf4\x90\x80\x80", "\xe2\x82", "\xff"}) {
      EXPECT_FALSE(core::IsUtf8(start + bad));
      EXPECT_FALSE(core::IsUtf8(start + bad + "abcd"));
    }
  }
}

TEST(Text, QuotingEscapesBadBytesAndCutsBetweenCharacters) {
  EXPECT_EQ(core::Quoted("é\xed\xa0\x80\n\u2028"), R"("é\xed\xa0\x80\n\u2028")");
  const std::string start(98, 'a');
  EXPECT_EQ(core::Quoted(start + "€"), '"' + start + "...\"");
  EXPECT_EQ(core::Quoted(start + "éa"), '"' + start + "é...\"");
}

}  // namespace
}  // namespace asof::test
