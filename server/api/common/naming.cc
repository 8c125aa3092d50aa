#include "server/api/common/naming.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/text/names.h"

namespace asof::server::api {
namespace {

std::string Capitalized(std::string word) {
  if (!word.empty()) word.front() = absl::ascii_toupper(static_cast<uint8_t>(word.front()));
  return word;
}

std::string EnglishPlural(const std::string& word) {
  for (const std::string_view end : {"s", "x", "z", "ch", "sh"}) {
    if (word.ends_with(end)) return word + "es";
  }
  const bool is_ies =
      word.size() > 1 && word.back() == 'y' &&
      std::string_view("aeiou").find(word[word.size() - 2]) == std::string_view::npos;
  return is_ies ? word.substr(0, word.size() - 1) + "ies" : word + "s";
}

}  // namespace

std::string PluralOf(const google::protobuf::Descriptor& message) {
  const std::string given = core::ResourceOption::Of(message).plural;
  const bool is_word =
      core::IsMadeOf(given, "") && absl::ascii_isalpha(static_cast<uint8_t>(given.front()));
  return is_word ? Capitalized(given) : EnglishPlural(std::string(message.name()));
}

std::vector<std::string> AllPluralsOf(const google::protobuf::Descriptor& message) {
  std::vector<std::string> plurals = {PluralOf(message), EnglishPlural(std::string(message.name())),
                                      std::string(message.name()) + "s",
                                      std::string(message.name())};
  if (message.name().ends_with('f'))
    plurals.push_back(std::string(message.name()).substr(0, message.name().size() - 1) + "ves");
  for (const std::string& pattern : core::ResourceOption::Of(message).patterns) {
    const std::vector<std::string> segments = absl::StrSplit(pattern, '/');
    if (segments.size() >= 2 && segments.back().starts_with('{'))
      plurals.push_back(Capitalized(segments[segments.size() - 2]));
  }
  return plurals;
}

std::string SnakeCase(std::string_view name) {
  const auto is_upper = [&](size_t i) {
    return absl::ascii_isupper(static_cast<uint8_t>(name[i]));
  };
  std::string snake;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool starts_word =
        i > 0 && is_upper(i) && name[i - 1] != '_' &&
        (!is_upper(i - 1) ||
         (i + 1 < name.size() && absl::ascii_islower(static_cast<uint8_t>(name[i + 1]))));
    if (starts_word) snake += '_';
    snake += absl::ascii_tolower(static_cast<uint8_t>(name[i]));
  }
  return snake;
}

}  // namespace asof::server::api
