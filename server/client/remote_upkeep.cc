#include "core/write/await.h"
#include "server/client/remote_store.h"
#include "server/client/service_calls.h"
#include "server/protocol/v1_convert_upkeep.h"

namespace asof::server {

absl::Status RemoteStore::ForEachItem(const wire::ClientFrame& frame,
                                      const std::function<absl::Status(wire::Item)>& visit) const {
  ASOF_ASSIGN_OR_RETURN(
      Stream<wire::Item> items,
      OpenStream<wire::Item>(channel_, frame, [](wire::Item& item) { return std::move(item); }));
  return items.ForEach(visit);
}

absl::StatusOr<Pruned> RemoteStore::Prune(Time before, const PruneOptions& options) {
  ASOF_RETURN_IF_ERROR(core::CheckMayWait());
  Pruned pruned;
  const auto note = [&](const Pruned& so_far, uint64_t total) {
    pruned = so_far;
    if (options.on_progress && !options.dry_run) options.on_progress(so_far.commits, total);
    return absl::OkStatus();
  };
  // A prune's own frames, which every server knows, have no room for more options.
  if (options.force || options.forget_proofs) {
    v1::PruneRequest request;
    ToV1(before, *request.mutable_before());
    ToV1(options, request);
    ASOF_ASSIGN_OR_RETURN(Stream<std::string> steps, OpenServiceStream(channel_, request));
    ASOF_RETURN_IF_ERROR(steps.ForEach([&](const std::string& bytes) {
      v1::Pruned step;
      ASOF_RETURN_IF_ERROR(ParseResponse(bytes, step));
      return note(FromV1(step), step.total());
    }));
    return pruned;
  }
  wire::ClientFrame frame;
  options.dry_run ? frame.mutable_call()->set_plan_prune(ToWire(before))
                  : frame.mutable_call()->set_prune(ToWire(before));
  ASOF_RETURN_IF_ERROR(ForEachItem(frame, [&](const wire::Item& item) {
    return note({item.number(), TimeOf(ASOF_OPTIONAL(item, time))}, item.total());
  }));
  return pruned;
}

absl::StatusOr<Stats> RemoteStore::GetStats() const {
  wire::ClientFrame frame;
  frame.mutable_call()->mutable_get_stats();
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame));
  return FromWire(items.first().stats());
}

absl::Status RemoteStore::RemoveNode(const std::string& address) {
  wire::ClientFrame frame;
  frame.mutable_call()->set_remove_node(address);
  return Ask(frame).status();
}

absl::Status RemoteStore::Dump(std::optional<Time> since, std::optional<Time> until,
                               const TakeDump& take) const {
  wire::ClientFrame frame;
  wire::Dump& request = *frame.mutable_call()->mutable_dump();
  if (since) request.set_since(ToWire(*since));
  if (until) request.set_until(ToWire(*until));
  return ForEachItem(frame, [&](const wire::Item& item) {
    return take(item.value(), item.number(), item.total());
  });
}

}  // namespace asof::server
