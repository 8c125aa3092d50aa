// What each frame's method does. Every message that these make is a serialized wire::Item.
#ifndef ASOF_SERVER_SERVICE_WIRE_HANDLERS_H_
#define ASOF_SERVER_SERVICE_WIRE_HANDLERS_H_

#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "asof/wire.pb.h"
#include "server/protocol/convert.h"
#include "server/service/results.h"

namespace asof::server::frames {

using Result = absl::StatusOr<Replies>;
using Done = Callback<Replies>;

// In read_handlers.cc.
Result GetOne(const Context& context, const wire::Call& call);
Result GetSome(const Context& context, const wire::Call& call);
Result GetAll(const Context& context, const wire::Call& call);
Result Count(const Context& context, const wire::Call& call);
Result Subscribe(const Context& context, const wire::Call& call);
Result History(const Context& context, const wire::Call& call);
Result Diff(const Context& context, const wire::Call& call);
Result DiffAll(const Context& context, const wire::Call& call);
Result Blame(const Context& context, const wire::Call& call);
Result GetSchema(const Context& context, const wire::Call& call);
Result LastCommit(const Context& context, const wire::Call& call);

// In write_handlers.cc.
void Set(const Context& context, const wire::Call& call, const Done& done);
void Update(const Context& context, const wire::Call& call, const Done& done);
void Delete(const Context& context, const wire::Call& call, const Done& done);
void Revert(const Context& context, const wire::Call& call, const Done& done);
void BatchUpdate(const Context& context, const wire::Call& call, const Done& done);
void Commit(const Context& context, const wire::Call& call, const Done& done);
void SetSome(const Context& context, const wire::Call& call, const Done& done);
void DeleteSome(const Context& context, const wire::Call& call, const Done& done);
Result DeleteAll(const Context& context, const wire::Call& call);
Result AddSchema(const Context& context, const wire::Call& call);

// In upkeep_handlers.cc.
Result Prune(const Context& context, const wire::Call& call);
Result PlanPrune(const Context& context, const wire::Call& call);
Result GetStats(const Context& context, const wire::Call& call);
Result Dump(const Context& context, const wire::Call& call);
Result RemoveNode(const Context& context, const wire::Call& call);
void Forward(const Context& context, const wire::Call& call, const Done& done);
Result Fetch(const Context& context, const wire::Call& call);

// The item for any value that ToWire takes.
template <typename Value>
std::string ItemOf(Value&& value) {
  wire::Item item;
  ToWire(std::forward<Value>(value), item);
  return item.SerializeAsString();
}

inline std::string ItemWithValue(std::string value) {
  wire::Item item;
  item.set_value(std::move(value));
  return item.SerializeAsString();
}

inline Replies InMemory(Replies replies) {
  replies.in_memory = true;
  return replies;
}

inline Replies OneItem(std::optional<Time> time, std::string item) {
  return InMemory(OneReply(time, std::move(item)));
}

inline Replies NoItems(std::optional<Time> time) {
  return InMemory({time, [](std::string& /*item*/) { return Step::kEnd; }});
}

}  // namespace asof::server::frames

#endif  // ASOF_SERVER_SERVICE_WIRE_HANDLERS_H_
