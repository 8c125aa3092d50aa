#include "core/json/members.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// No caller asks for this many members, so Finish is sure to refuse one of those that are kept.
constexpr size_t kMembersKeptMax = 64;

bool IsSnakeCaseOf(std::string_view given, std::string_view camel) {
  for (const char c : camel) {
    const auto letter = static_cast<unsigned char>(c);
    if (absl::ascii_isupper(letter)) {
      if (!given.starts_with('_')) return false;
      given.remove_prefix(1);
    }
    if (!given.starts_with(absl::ascii_tolower(letter))) return false;
    given.remove_prefix(1);
  }
  return given.empty();
}

}  // namespace

Members::Members(const Json& object) {
  if (object.kind != Json::Kind::kObject)
    status_ = Invalid("expected an object, found ", object.KindText());
  for (const Json& member : object.children) {
    if (members_.size() == kMembersKeptMax) break;
    members_.push_back(member);
  }
  asked_.resize(members_.size());
}

const Json* Members::Find(std::string_view name) {
  for (size_t i = 0; status_.ok() && i < asked_.size(); ++i) {
    const Json& member = members_[i];
    if (member.name != name && !IsSnakeCaseOf(member.name, name)) continue;
    asked_[i] = true;
    return &member;
  }
  return nullptr;
}

void Members::Refuse(std::string_view name, std::string_view why) {
  if (status_.ok()) status_ = Invalid("the member ", Quoted(name), " ", why);
}

const Json* Members::Expect(std::string_view name, Json::Kind kind) {
  const Json* member = Find(name);
  if (member != nullptr && member->kind == kind) return member;
  Refuse(name, member == nullptr ? "is missing" : Cat("cannot be ", member->KindText()));
  return nullptr;
}

std::string Members::Text(std::string_view name) {
  const Json* member = Expect(name, Json::Kind::kString);
  return std::string(member != nullptr ? member->text : "");
}

uint64_t Members::Number(std::string_view name) {
  const Json* member = Find(name);
  uint64_t number = 0;
  if (member != nullptr && absl::SimpleAtoi(ToAbsl(member->text), &number)) return number;
  Refuse(name, member == nullptr ? "is missing" : "is not a whole number");
  return 0;
}

Time Members::TimeOf(std::string_view name) {
  const std::string text = Text(name);
  const absl::StatusOr<Time> time = ParseTime(text);
  if (time.ok() && *time >= Time() && *time != Time::max() && text.find('-') == 4) return *time;
  Refuse(name, "is not the time of a commit");
  return {};
}

std::string Members::Hex(std::string_view name, size_t bytes) {
  const std::string text = Text(name);
  if (text.size() == 2 * bytes && std::all_of(text.begin(), text.end(), absl::ascii_isxdigit))
    return absl::HexStringToBytes(text);
  Refuse(name, Cat("is not ", 2 * bytes, " hexadecimal digits"));
  return {};
}

std::string Members::Base64(std::string_view name) {
  std::string bytes;
  if (!absl::Base64Unescape(Text(name), &bytes)) Refuse(name, "is not base64");
  return bytes;
}

bool Members::Flag(std::string_view name) {
  const Json* member = Has(name) ? Expect(name, Json::Kind::kBool) : nullptr;
  return member != nullptr && member->text == "true";
}

JsonChildren Members::Array(std::string_view name) {
  const Json* member = Has(name) ? Expect(name, Json::Kind::kArray) : nullptr;
  return member != nullptr ? member->children : JsonChildren();
}

absl::Status Members::Finish() const {
  const auto unasked = std::find(asked_.begin(), asked_.end(), false);
  if (!status_.ok() || unasked == asked_.end()) return status_;
  return Invalid("the member ",
                 Quoted(members_[static_cast<size_t>(unasked - asked_.begin())].name),
                 " does not belong here");
}

}  // namespace asof::core
