// The operator's methods.
#include <memory>

#include "core/dump/dump.h"
#include "core/store/prune.h"
#include "server/host/cluster.h"
#include "server/protocol/convert.h"
#include "server/service/wire/answers.h"

namespace asof::server {

// It takes a step for each item, so it yields its worker, and stops if it is cancelled.
absl::StatusOr<Answer> Prune(const core::LocalStore& store, Time before) {
  ASOF_ASSIGN_OR_RETURN(core::Pruner started, core::Pruner::Start(store.shared_engine(), before));
  return Answer{std::nullopt,
                [&store, pruner = std::make_shared<core::Pruner>(std::move(started)),
                 more = true](wire::Item& item) mutable -> absl::StatusOr<Step> {
                  if (!more) return Step::kEnd;
                  ASOF_ASSIGN_OR_RETURN(more, pruner->Step());
                  item.set_number(pruner->done());
                  item.set_total(pruner->total());
                  if (const std::optional<Time> oldest = store.engine().oldest())
                    item.set_time(ToWire(*oldest));
                  return Step::kItem;
                }};
}

absl::StatusOr<Answer> PlanPrune(core::LocalStore& store, Time before) {
  ASOF_ASSIGN_OR_RETURN(const Pruned pruned, store.Prune(before, {.dry_run = true}));
  return AnswerInMemory(std::nullopt, 1, [pruned](size_t /*i*/, wire::Item& item) {
    item.set_number(pruned.commits);
    if (pruned.oldest) item.set_time(ToWire(*pruned.oldest));
  });
}

absl::StatusOr<Answer> GetStats(const core::LocalStore& store) {
  ASOF_ASSIGN_OR_RETURN(const Stats stats, store.GetStats());
  return AnswerInMemory(std::nullopt, 1, [stats](size_t /*i*/, wire::Item& item) {
    ToWire(stats, *item.mutable_stats());
  });
}

absl::StatusOr<Answer> Dump(const core::LocalStore& store, const wire::Call& call) {
  // A line can be larger than a frame, so it goes in pieces.
  constexpr size_t kPieceBytes = 32 << 10;
  struct Place {
    log::FileDescriptor keeping;
    core::Dumper dumper;
    std::string line = {};
    size_t sent = 0;
  };
  if (call.has_resume())
    return absl::AbortedError("the connection was lost, and a dump cannot be resumed: dump again");
  ASOF_RETURN_IF_ERROR(store.CheckFresh(TimeOf(ASOF_OPTIONAL(call.dump(), until))));
  const core::Engine& engine = store.engine();
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor keeping, engine.directory().KeepHistory(false));
  ASOF_ASSIGN_OR_RETURN(core::Dumper dumper,
                        core::Dumper::Start(engine.journal(), engine.catalog(),
                                            {TimeOf(ASOF_OPTIONAL(call.dump(), since)),
                                             TimeOf(ASOF_OPTIONAL(call.dump(), until))}));
  const auto place = std::make_shared<Place>(Place{std::move(keeping), std::move(dumper)});
  Answer answer{std::nullopt, [place](wire::Item& item) -> absl::StatusOr<Step> {
                  if (place->sent == place->line.size()) {
                    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> line,
                                          place->dumper.Next());
                    if (!line) {
                      place->keeping = log::FileDescriptor();
                      return Step::kEnd;
                    }
                    place->line = *line + '\n';
                    place->sent = 0;
                  }
                  item.set_value(place->line.substr(place->sent, kPieceBytes));
                  place->sent += item.value().size();
                  item.set_number(place->dumper.done());
                  item.set_total(place->dumper.total());
                  return Step::kItem;
                }};
  answer.held_bytes = [place] { return 2 * place->line.size(); };
  return answer;
}

absl::StatusOr<Answer> RemoveNode(const core::LocalStore& store, std::string_view address) {
  Cluster* const cluster = Cluster::Of(store);
  if (cluster == nullptr) return FailedPrecondition("this server is not a node of a cluster");
  ASOF_RETURN_IF_ERROR(cluster->RemoveNode(address));
  return AnswerNothing(std::nullopt);
}

}  // namespace asof::server
