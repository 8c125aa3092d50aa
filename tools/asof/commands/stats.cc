// `asof stats`
#include "log/util/status.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/ahead.h"
#include "tools/asof/view/nodes.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/table.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

using Counts = std::vector<std::pair<std::string, uint64_t>>;

// Counts each model's resources. It skips the models that the token may not read.
absl::StatusOr<Counts> CountResources(const Store& store, const SchemaInfo& schema) {
  const OnStage on_stage = ShowStages();
  Counts counts;
  for (const ModelInfo& model : schema.models) {
    on_stage("Counting", "models", counts.size(), schema.models.size());
    const absl::StatusOr<Counted> counted = store.Count(model.name);
    if (absl::IsPermissionDenied(counted.status())) continue;
    ASOF_RETURN_IF_ERROR(counted.status());
    counts.emplace_back(model.name, counted->count);
  }
  return counts;
}

absl::Status PrintJson(const Stats& stats, const SchemaInfo& schema, const Counts& counts) {
  JsonLine resources;
  for (const auto& [model, count] : counts) resources.AddNumber(model, count);
  JsonLine line;
  line.AddNumber("commits", stats.commits)
      .AddNumber("prunedCommits", stats.pruned_commits)
      .AddNumber("unfoldedCommits", stats.unfolded_commits)
      .Add("firstTime", stats.first_time)
      .Add("time", stats.last_time)
      .Add("oldest", stats.oldest)
      .AddNumber("schemaVersion", schema.version)
      .AddNumber("journalBytes", stats.journal_bytes)
      .AddNumber("indexBytes", stats.index_bytes)
      .AddNumber("freeBytes", stats.free_bytes)
      .Add("resources", resources);
  if (stats.commits_ahead > 0) line.AddNumber("commitsAhead", stats.commits_ahead);
  if (stats.trusted_clock != stats.clock) line.Add("trustedClock", stats.trusted_clock);
  core::JsonArray nodes;
  for (const NodeStats& node : stats.nodes) {
    nodes.Add(LineOf(node));
    if (node.leads) line.Add("leader", node.address);
  }
  if (!nodes.empty()) line.Add("nodes", nodes);
  if (!stats.out_of_touch.empty()) line.Add("outOfTouch", stats.out_of_touch);
  return line.To(PrintLine);
}

absl::Status PrintScreen(const Stats& stats, const SchemaInfo& schema, const Counts& counts) {
  const auto time = [](std::optional<Time> at) {
    return at ? Paint(Style::kYellow, FormatTime(*at)) : "none";
  };
  std::vector<std::pair<std::string, std::string>> facts = {
      {"commits", Cat(WithCommas(stats.commits), ", ", WithCommas(stats.unfolded_commits),
                      " of them not yet in the index")},
      {"first", time(stats.first_time)},
      {"last", time(stats.last_time)},
      {"pruned",
       stats.oldest ? Cat(Counting(stats.pruned_commits, "commit"), ", before ", time(stats.oldest))
                    : "never"},
      {"schema", Cat("version ", schema.version)},
      {"disk", Cat(Size(stats.journal_bytes), " of journal and ", Size(stats.index_bytes),
                   " of index, with ", Size(stats.free_bytes), " free within them")}};
  if (stats.commits_ahead > 0) {
    facts.emplace_back("ahead", Cat(Paint(Style::kRed, Counting(stats.commits_ahead, "commit")),
                                    " later than the clock, ", time(stats.clock)));
  }
  for (const auto& [name, value] : facts)
    ASOF_RETURN_IF_ERROR(PrintLine(Paint(Style::kDim, Pad(name, 9)) + value));
  if (!stats.nodes.empty()) ASOF_RETURN_IF_ERROR(PrintLine(""));
  ASOF_RETURN_IF_ERROR(PrintNodes(stats));
  if (counts.empty()) return absl::OkStatus();
  std::vector<std::vector<std::string>> rows;
  for (const auto& [model, count] : counts) rows.push_back({model, WithCommas(count)});
  ASOF_RETURN_IF_ERROR(PrintLine(""));
  return PrintTable({{"model", Style::kCyan, true}, {"resources"}}, rows);
}

class StatsCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Show a store's size, its span of time and its resources",
                       "Example: asof stats data");
    arguments.Add("STORE", store_, kStoreHelp);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kLook));
    ASOF_ASSIGN_OR_RETURN(const Stats stats, store->GetStats());
    if (stats.last_time && stats.clock) WarnIfAhead(*stats.last_time, *stats.clock);
    ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, store->GetSchema());
    ASOF_ASSIGN_OR_RETURN(const Counts counts, CountResources(*store, schema));
    return output_.json() ? PrintJson(stats, schema, counts) : PrintScreen(stats, schema, counts);
  }

 private:
  std::string store_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewStatsCommand() { return std::make_unique<StatsCommand>(); }

}  // namespace asof::tools
