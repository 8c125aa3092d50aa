// All that a store says of its model M, as text to compare.
#ifndef ASOF_TESTS_SUPPORT_ANSWERS_H_
#define ASOF_TESTS_SUPPORT_ANSWERS_H_

#include <string>
#include <vector>

#include "asof/store.h"
#include "log/util/status.h"

namespace asof::test {

// One for each read of each key at each of the times, which are in order. A read that fails gives
// its code.
inline std::vector<std::string> AnswersOf(const Store& store, const std::vector<std::string>& keys,
                                          const std::vector<Time>& times) {
  std::vector<std::string> answers;
  const auto add = [&](const auto& result, const auto& describe) {
    answers.push_back(result.ok() ? describe(*result)
                                  : absl::StatusCodeToString(result.status().code()));
  };
  const auto add_stream = [&](absl::StatusOr<Stream<Change<std::string>>> stream) {
    add(stream.ok() ? stream->ToVector() : stream.status(), [](const auto& changes) {
      std::string text;
      for (const auto& each : changes)
        text += Cat(static_cast<int>(each.type), FormatTime(each.time), each.author,
                    each.update.mask.value_or(""), each.value);
      return text;
    });
  };
  for (const Time time : times) {
    add_stream(store.GetAll("M", {.end = time}));
    for (const std::string& key : keys) {
      add(store.GetOne("M", key, {.at = time}),
          [](const auto& found) { return FormatTime(found.time) + found.value; });
      add(store.Blame("M", key, {.at = time}), [](const auto& blamed) {
        std::string text;
        for (const FieldBlame& field : blamed.fields)
          text += Cat(field.path, " ", FormatTime(field.time), field.author, field.comment, "\n");
        return text;
      });
    }
  }
  add_stream(store.GetAll("M", {.start = times.front()}));
  add_stream(store.GetAll("M", {.start = times.front(), .as_written = true}));
  return answers;
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_ANSWERS_H_
