#include "core/text/names.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kComparedBytesMax = 200;

size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 0; j < b.size(); ++j) {
      const bool same = absl::ascii_tolower(static_cast<unsigned char>(letter)) ==
                        absl::ascii_tolower(static_cast<unsigned char>(b[j]));
      const size_t best = std::min({diagonal + (same ? 0 : 1), row[j] + 1, row[j + 1] + 1});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

// People often leave out a package, or the prefix that an enum's values share.
size_t DistanceToAnySuffix(std::string_view name, std::string_view candidate) {
  size_t best = 2 * EditDistance(name, candidate);
  for (size_t i = 0; i < candidate.size(); ++i) {
    if (candidate[i] != '.' && candidate[i] != '_') continue;
    best = std::min(best, 2 * EditDistance(name, candidate.substr(i + 1)) + 1);
  }
  return best;
}

}  // namespace

std::string SuggestNearest(std::string_view name, const std::vector<std::string>& candidates) {
  const std::string* nearest = nullptr;
  size_t nearest_distance = std::numeric_limits<size_t>::max();
  for (const std::string& candidate : candidates) {
    const size_t distance = DistanceToAnySuffix(name.substr(0, kComparedBytesMax), candidate);
    if (distance < nearest_distance) {
      nearest = &candidate;
      nearest_distance = distance;
    }
  }
  return nearest == nullptr ? "" : Cat("; did you mean ", Quoted(*nearest), "?");
}

absl::StatusOr<size_t> FindBySuffix(std::string_view what, std::string_view name,
                                    const std::vector<std::string_view>& full_names) {
  std::vector<size_t> matches;
  for (size_t i = 0; i < full_names.size(); ++i) {
    const std::string_view full = full_names[i];
    if (full == name) return i;
    if (full.ends_with(name) && full[full.size() - name.size() - 1] == '.') matches.push_back(i);
  }
  if (matches.size() == 1) return matches.front();
  if (matches.empty()) {
    return absl::NotFoundError(Cat("there is no ", what, " ", Quoted(name),
                                   SuggestNearest(name, {full_names.begin(), full_names.end()})));
  }
  return Invalid("the ", what, " ", Quoted(name), " could be ",
                 absl::StrJoin(matches, " or ",
                               [&](std::string* out, size_t i) { out->append(full_names[i]); }));
}

bool IsMadeOf(std::string_view text, std::string_view others) {
  return !text.empty() && std::all_of(text.begin(), text.end(), [&](char c) {
    return absl::ascii_isalnum(static_cast<unsigned char>(c)) ||
           others.find(c) != std::string_view::npos;
  });
}

}  // namespace asof::core
