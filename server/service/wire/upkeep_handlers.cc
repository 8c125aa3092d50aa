// The frames for operators, and for the other nodes of a cluster.
#include <utility>

#include "core/dump/dump_stream.h"
#include "server/host/cluster.h"
#include "server/service/wire/handlers.h"

namespace asof::server::frames {

// Each item takes one step of the prune, so it yields its worker, and stops if it is cancelled.
Result Prune(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(auto steps, context.store.StartPrune(TimeOf(call.prune()), {}));
  return WithoutTime(Streamed(std::move(steps), [](const core::PruneProgress& progress) {
    wire::Item item;
    item.set_number(progress.done);
    item.set_total(progress.total);
    if (progress.oldest) item.set_time(ToWire(*progress.oldest));
    return item.SerializeAsString();
  }));
}

Result PlanPrune(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(const Pruned pruned,
                        context.store.Prune(TimeOf(call.plan_prune()), {.dry_run = true}));
  wire::Item item;
  item.set_number(pruned.commits);
  if (pruned.oldest) item.set_time(ToWire(*pruned.oldest));
  return OneItem(std::nullopt, item.SerializeAsString());
}

Result GetStats(const Context& context, const wire::Call& /*call*/) {
  ASOF_ASSIGN_OR_RETURN(const Stats stats, context.store.GetStats());
  wire::Item item;
  ToWire(stats, *item.mutable_stats());
  return OneItem(std::nullopt, item.SerializeAsString());
}

Result Dump(const Context& context, const wire::Call& call) {
  if (call.has_resume())
    return absl::AbortedError("the connection was lost, and a dump cannot be resumed: dump again");
  ASOF_ASSIGN_OR_RETURN(auto pieces,
                        core::StreamDump(context.store, TimeOf(ASOF_OPTIONAL(call.dump(), since)),
                                         TimeOf(ASOF_OPTIONAL(call.dump(), until))));
  return WithoutTime(Streamed(std::move(pieces), [](core::DumpPiece piece) {
    wire::Item item;
    item.set_value(std::move(piece.text));
    item.set_number(piece.done);
    item.set_total(piece.total);
    return item.SerializeAsString();
  }));
}

Result RemoveNode(const Context& context, const wire::Call& call) {
  Cluster* const cluster = Cluster::Of(context.store);
  if (cluster == nullptr) return FailedPrecondition("this server is not a node of a cluster");
  ASOF_RETURN_IF_ERROR(cluster->RemoveNode(call.remove_node()));
  return NoItems(std::nullopt);
}

// Only a node may call these two, so there is a cluster.

void Forward(const Context& context, const wire::Call& call, const Done& done) {
  Cluster::Of(context.store)
      ->TakeForwarded(call.forward(), Replying<std::string>(done, [](std::string result) {
                        return OneItem(std::nullopt, ItemWithValue(std::move(result)));
                      }));
}

Result Fetch(const Context& context, const wire::Call& call) {
  ASOF_ASSIGN_OR_RETURN(std::string fetched, Cluster::Of(context.store)->Fetch(call.fetch()));
  return OneItem(std::nullopt, ItemWithValue(std::move(fetched)));
}

}  // namespace asof::server::frames
