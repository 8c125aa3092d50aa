// Making an Answer's items from the library's results.
#ifndef ASOF_SERVER_SERVICE_WIRE_ANSWERS_H_
#define ASOF_SERVER_SERVICE_WIRE_ANSWERS_H_

#include <cstddef>
#include <memory>
#include <utility>

#include "server/service/wire/methods.h"

namespace asof::server {

// `fill(i, item)` makes each of `count` items, and returns a status.
template <typename Fill>
Answer AnswerOf(std::optional<Time> time, size_t count, Fill fill) {
  return {time,
          [count, fill = std::move(fill),
           i = size_t{0}](wire::Item& item) mutable -> absl::StatusOr<Step> {
            if (i == count) return Step::kEnd;
            ASOF_RETURN_IF_ERROR(fill(i, item));
            ++i;
            return Step::kItem;
          }};
}

// The same, for a `fill` that has all it needs, and returns nothing.
template <typename Fill>
Answer AnswerInMemory(std::optional<Time> time, size_t count, Fill fill) {
  Answer answer =
      AnswerOf(time, count, [fill = std::move(fill)](size_t i, wire::Item& item) mutable {
        fill(i, item);
        return absl::OkStatus();
      });
  answer.in_memory = true;
  return answer;
}

inline Answer AnswerBytes(std::string bytes) {
  return AnswerInMemory(std::nullopt, 1,
                        [one = std::move(bytes)](size_t /*i*/, wire::Item& item) mutable {
                          item.set_value(std::move(one));
                        });
}

inline Answer AnswerNothing(std::optional<Time> time) {
  return {time, [](wire::Item& /*item*/) { return Step::kEnd; }, true};
}

// For a result that takes several turns to make. `finish` returns its Answer, or TimeSlice::Over().
template <typename Finish>
Answer AnswerInSlices(std::optional<Time> time, Finish finish, size_t held_bytes = 0) {
  const auto made = std::make_shared<Answer>();
  Answer answer{time, [made, finish = std::move(finish)](wire::Item& item) -> absl::StatusOr<Step> {
                  if (!made->next) {
                    ASOF_ASSIGN_OR_RETURN(*made, finish());
                  }
                  return made->next(item);
                }};
  answer.held_bytes = [made, held_bytes] {
    return made->held_bytes ? made->held_bytes() : held_bytes;
  };
  return answer;
}

// The calls of Work::kSlowWrite.
absl::StatusOr<Answer> DeleteAll(core::LocalStore& store, const Caller& caller,
                                 const wire::Call& call);
absl::StatusOr<Answer> AddSchema(core::LocalStore& store, const Caller& caller,
                                 const wire::Call& call);

absl::StatusOr<Answer> Prune(const core::LocalStore& store, Time before);
absl::StatusOr<Answer> PlanPrune(core::LocalStore& store, Time before);
absl::StatusOr<Answer> GetStats(const core::LocalStore& store);
absl::StatusOr<Answer> Dump(const core::LocalStore& store, const wire::Call& call);
absl::StatusOr<Answer> RemoveNode(const core::LocalStore& store, std::string_view address);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_WIRE_ANSWERS_H_
