// The table is at the end. Above it are the handlers of asof.v1.Store's reads, so that a new read
// is added to the server in this one file.
#include "server/service/method_table.h"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/limits.h"
#include "core/query/despite_prunes.h"
#include "core/store/some_reader.h"
#include "server/service/json_request.h"
#include "server/service/results.h"
#include "server/service/v1/history.h"
#include "server/service/v1/writes.h"

namespace asof::server {
namespace service {
namespace {

using core::Model;

template <typename Request>
absl::StatusOr<ReadOptions> ReadOptionsFor(const Context& context, const Request& request) {
  ReadOptions options = ReadOptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.at, context.At(options.at));
  return options;
}

template <typename Request>
absl::StatusOr<DiffOptions> DiffOptionsFor(const Context& context, const Request& request) {
  if (!request.has_from()) return Invalid("`from` is required: the time to compare with");
  DiffOptions options = DiffOptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.to, context.At(options.to));
  return options;
}

Result GetSchema(const Context& context, v1::GetSchemaRequest& /*request*/) {
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, context.store.GetSchema());
  return OneReply(schema.read_time, Serialized<v1::SchemaInfo>(schema));
}

Result ListIndexes(const Context& context, const Model* model,
                   v1::ListIndexesRequest& /*request*/) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<IndexInfo> indexes,
                        context.store.ListIndexes(model != nullptr ? model->name() : ""));
  return OneReply(std::nullopt, Serialized<v1::Indexes>(indexes));
}

Result ParseKey(const Context& context, const Model& model, v1::ParseKeyRequest& request) {
  ASOF_ASSIGN_OR_RETURN(std::string key, context.store.ParseKey(model.name(), request.text()));
  v1::ParsedKey response;
  Pack(model.name(), std::move(key), *response.mutable_key());
  return OneReply(std::nullopt, response.SerializeAsString());
}

Result GetOne(const Context& context, const Model& model, v1::GetOneRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  ASOF_ASSIGN_OR_RETURN(const ReadOptions options, ReadOptionsFor(context, request));
  ASOF_ASSIGN_OR_RETURN(auto found, context.store.GetOne(model.name(), key, options));
  const Time time = found.read_time;
  return OneReply(time, Serialized<v1::Versioned>(model.name(), std::move(found)));
}

// Makes GetSome's one response, over as many turns as that takes.
struct LookupsReader {
  Time at() const { return reader.at(); }
  size_t held_bytes() const { return bytes + reader.held_bytes(); }

  absl::StatusOr<v1::Lookups> Finish() {
    while (response.results_size() < std::ssize(reader.keys())) {
      absl::StatusOr<Versioned<std::string>> found = reader.Next();
      if (absl::IsOutOfRange(found.status())) return found.status();  // A prune has overtaken it.
      v1::Lookup& lookup = *response.add_results();
      ToV1(model.name(), std::move(found), lookup);
      bytes += lookup.ByteSizeLong();
      ASOF_RETURN_IF_ERROR(core::CheckResultBytes(bytes, bytes_max));
      ASOF_RETURN_IF_ERROR(store.context().Check());
    }
    ToV1(at(), *response.mutable_read_time());
    return std::move(response);
  }

  const core::ServedStore& store;
  const Model& model;
  size_t bytes_max;
  core::SomeReader reader;
  v1::Lookups response = {};
  size_t bytes = 0;
};

Result GetSome(const Context& context, const Model& model, v1::GetSomeRequest& request) {
  ASOF_ASSIGN_OR_RETURN(auto keys, KeysOf(model, *request.mutable_keys(), request.key_texts()));
  ASOF_ASSIGN_OR_RETURN(const ReadOptions options, ReadOptionsFor(context, request));
  auto begin = [&store = context.store, &model, bytes_max = context.bounds.frame_bytes_max,
                keys = std::move(keys), options]() -> absl::StatusOr<LookupsReader> {
    ASOF_ASSIGN_OR_RETURN(auto reader, core::SomeReader::Start(store, model.name(), keys, options));
    return LookupsReader{store, model, bytes_max, std::move(reader)};
  };
  ASOF_ASSIGN_OR_RETURN(auto call,
                        (core::LongRead<v1::Lookups, LookupsReader>::Start(std::move(begin))));
  return WhenFinished(call, [](const v1::Lookups& response) {
    return OneReply(FromV1(response.read_time()), response.SerializeAsString());
  });
}

Result GetAll(const Context& context, const Model& model, v1::GetAllRequest& request) {
  GetAllOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.end, context.At(options.end));
  WarnOfBlanksInFilters(context, model);
  ASOF_ASSIGN_OR_RETURN(auto changes, context.store.GetAll(model.name(), options));
  return Streamed(std::move(changes), Serializer<v1::Change>(model));
}

Result Count(const Context& context, const Model& model, v1::CountRequest& request) {
  CountOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.at, context.At(options.at));
  WarnOfBlanksInFilters(context, model);
  ASOF_ASSIGN_OR_RETURN(auto counter, context.store.StartCount(model.name(), options));
  return WhenFinished(counter, [](const Counted& counted) {
    return OneReply(counted.read_time, Serialized<v1::Counted>(counted));
  });
}

Result Explain(const Context& context, const Model& model, v1::ExplainRequest& request) {
  GetAllOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.end, context.At(options.end));
  ASOF_ASSIGN_OR_RETURN(const Explanation explanation,
                        context.store.Explain(model.name(), options));
  return OneReply(std::nullopt, Serialized<v1::Explanation>(explanation));
}

Result Subscribe(const Context& context, const Model& model, v1::SubscribeRequest& request) {
  WarnOfBlanksInFilters(context, model);
  SubscribeOptions options = OptionsIn(request);
  // More marks than these would keep a worker busy for an idle subscriber.
  constexpr std::chrono::nanoseconds kIntervalMin = std::chrono::milliseconds(1);
  if (options.progress_interval && options.progress_interval->count() > 0)
    options.progress_interval = std::max(*options.progress_interval, kIntervalMin);
  return Subscribed(context.store, model.name(), options, Serializer<v1::Change>(model));
}

Result History(const Context& context, const Model& model, v1::HistoryRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  HistoryOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.until, context.At(options.until));
  ASOF_ASSIGN_OR_RETURN(auto versions, context.store.History(model.name(), key, options));
  return Streamed(std::move(versions), Serializer<v1::Change>(model));
}

Result Diff(const Context& context, const Model& model, v1::DiffRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  ASOF_ASSIGN_OR_RETURN(const DiffOptions options, DiffOptionsFor(context, request));
  return core::DespitePrunes([&]() -> Result {
    ASOF_ASSIGN_OR_RETURN(const Time to, context.store.Settle(options.to));
    ASOF_ASSIGN_OR_RETURN(auto found, context.store.Diff(model.name(), key, {options.from, to}));
    std::string response = Serialized<v1::Difference>(model.name(), std::move(found));
    ASOF_RETURN_IF_ERROR(core::CheckResultBytes(response.size(), context.bounds.frame_bytes_max));
    return OneReply(to, std::move(response));
  });
}

Result DiffAll(const Context& context, const Model& model, v1::DiffAllRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const DiffOptions options, DiffOptionsFor(context, request));
  ASOF_ASSIGN_OR_RETURN(auto differences, context.store.DiffAll(model.name(), options));
  return Streamed(std::move(differences), Serializer<v1::Difference>(model));
}

Result Blame(const Context& context, const Model& model, v1::BlameRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  ASOF_ASSIGN_OR_RETURN(const ReadOptions options, ReadOptionsFor(context, request));
  ASOF_ASSIGN_OR_RETURN(auto blamer, context.store.StartBlame(model.name(), key, options));
  return WhenFinished(blamer, [&model](Blamed<std::string> blamed) {
    const Time time = blamed.resource.read_time;
    return OneReply(time, Serialized<v1::Blamed>(model.name(), std::move(blamed)));
  });
}

Result Log(const Context& context, const Model* model, v1::LogRequest& request) {
  if (model != nullptr) request.set_model(model->name());
  LogOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.until, context.At(options.until));
  ASOF_ASSIGN_OR_RETURN(auto commits, context.store.Log(options));
  return Streamed(std::move(commits), [](LoggedCommit commit) {
    return Serialized<v1::LoggedCommit>(std::move(commit));
  });
}

Result GetActivity(const Context& context, const Model* model, v1::GetActivityRequest& request) {
  if (!request.has_since()) return Invalid("`since` is required: the start of the first period");
  if (!request.has_step()) return Invalid("`step` is required: the length of each period");
  if (model != nullptr) request.set_model(model->name());
  ASOF_ASSIGN_OR_RETURN(const auto meter, context.store.StartActivity(OptionsIn(request)));
  return WhenFinished(meter, [](const std::vector<Period>& periods) {
    return OneReply(std::nullopt, Serialized<v1::Activity>(periods));
  });
}

Result GetCheckpoint(const Context& context, v1::GetCheckpointRequest& request) {
  ASOF_ASSIGN_OR_RETURN(Checkpointed result, context.store.GetCheckpoint(OptionsIn(request)));
  if (const std::optional<Token>& token = context.caller.token) {
    // A retime is of no one model.
    std::erase_if(result.rewrites, [&](const Rewrite& rewrite) {
      return !rewrite.model.empty() && !token->HasModel(rewrite.model);
    });
  }
  std::string response = Serialized<v1::Checkpointed>(result);
  ASOF_RETURN_IF_ERROR(core::CheckResultBytes(response.size(), context.bounds.frame_bytes_max));
  return OneReply(result.time, std::move(response));
}

Result Prove(const Context& context, const Model& model, v1::ProveRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::string key, KeyIn(model, request));
  ProveOptions options = OptionsIn(request);
  ASOF_ASSIGN_OR_RETURN(options.at, context.At(options.at));
  ASOF_ASSIGN_OR_RETURN(const auto prover, context.store.StartProve(model.name(), key, options));
  return WhenFinished(
      prover, [at = options.at, bytes_max = context.bounds.frame_bytes_max](Proof proof) {
        return OneReplyWithin(bytes_max, at, Serialized<v1::Proof>(std::move(proof)));
      });
}

Result ListTags(const Context& context, v1::ListTagsRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<Tag> tags, context.store.ListTags(request.name()));
  return OneReply(std::nullopt, Serialized<v1::Tags>(tags));
}

Result Prune(const Context& context, v1::PruneRequest& request) {
  if (!request.has_before()) return Invalid("`before` is required: the oldest time to keep");
  const Time before = FromV1(request.before());
  const auto serialize = [](const core::PruneProgress& progress) {
    v1::Pruned response;
    ToV1(Pruned{progress.done, progress.oldest}, response);
    response.set_total(progress.total);
    return response.SerializeAsString();
  };
  const PruneOptions options = OptionsIn(request);
  if (options.dry_run) {
    ASOF_ASSIGN_OR_RETURN(const Pruned plan, context.store.Prune(before, options));
    return OneReply(std::nullopt, serialize({plan.commits, plan.commits, plan.oldest}));
  }
  ASOF_ASSIGN_OR_RETURN(auto steps, context.store.StartPrune(before, options));
  return WithoutTime(Streamed(std::move(steps), serialize));
}

v1::Access AccessOf(const Context& context) {
  // On a server with no tokens, everyone is an admin who may name any author.
  const Token token = context.caller.token.value_or(
      Token{.name = "", .role = Role::kAdmin, .acts_for_others = true});
  v1::Access access;
  access.set_name(token.name);
  access.set_role(token.role == Role::kAdmin   ? v1::Access::ADMIN
                  : token.role == Role::kWrite ? v1::Access::WRITE
                                               : v1::Access::READ);
  Assign(token.models, access.mutable_models());
  access.set_acts_for_others(token.acts_for_others);
  access.set_is_read_only(context.store.is_read_only());
  return access;
}

Result GetStats(const Context& context, v1::GetStatsRequest& /*request*/) {
  ASOF_ASSIGN_OR_RETURN(const Stats stats, context.store.GetStats());
  v1::Stats response;
  ToV1(stats, response);
  *response.mutable_access() = AccessOf(context);
  response.set_schema_version(context.store.schema().version());
  return OneReply(std::nullopt, response.SerializeAsString());
}

std::vector<Method> MakeTable() {
  using enum Scope;
  constexpr Role kReader = Role::kRead;
  constexpr Role kWriter = Role::kWrite;
  constexpr Role kAdmin = Role::kAdmin;
  return {
      // asof.v1.Store. TCP's own frames and the methods of users' APIs take these rules too.
      Serve({"AddSchema", Work::kSlowWrite, kAdmin, kChangedModels}, AddSchema),
      Serve({"RemoveModel", Work::kSlowWrite, kAdmin, kNamedModels}, RemoveModel),
      Serve({"GetSchema", Work::kLookup, kReader, kNoModel}, GetSchema),
      Serve({"AddIndex", Work::kSlowWrite, kAdmin, kNamedModels}, AddIndex),
      Serve({"RemoveIndex", Work::kSlowWrite, kAdmin, kNamedModels}, RemoveIndex),
      Serve({"ListIndexes", Work::kLookup, kReader, kNamedModels}, ListIndexes),
      Serve({"ParseKey", Work::kLookup, kReader, kNamedModels}, ParseKey),
      Serve({"Set", Work::kWrite, kWriter, kNamedModels}, Set),
      Serve({"Update", Work::kWrite, kWriter, kNamedModels}, Update),
      Serve({"Delete", Work::kWrite, kWriter, kNamedModels}, Delete),
      Serve({"Revert", Work::kWrite, kWriter, kNamedModels}, Revert),
      Serve({"BatchUpdate", Work::kWrite, kWriter, kNamedModels}, BatchUpdate),
      Serve({"Commit", Work::kWrite, kWriter, kNamedModels}, Commit),
      Serve({"SetSome", Work::kWrite, kWriter, kNamedModels}, SetSome),
      Serve({"DeleteSome", Work::kWrite, kWriter, kNamedModels}, DeleteSome),
      Serve({"DeleteAll", Work::kSlowWrite, kWriter, kNamedModels}, DeleteAll),
      Serve({"Sync", Work::kSlowWrite, kWriter, kNamedModels}, Sync),
      Serve({"Undo", Work::kSlowWrite, kWriter, kNamedModels}, Undo),
      Serve({"CommitPlan", Work::kSlowWrite, kWriter, kNamedModels}, CommitPlan),
      Serve({"GetOne", Work::kLookup, kReader, kNamedModels}, GetOne),
      Serve({"GetSome", Work::kLookup, kReader, kNamedModels}, GetSome),
      Serve({"GetAll", Work::kScan, kReader, kNamedModels}, GetAll),
      Serve({"Count", Work::kScan, kReader, kNamedModels}, Count),
      Serve({"Explain", Work::kScan, kReader, kNamedModels}, Explain),
      Serve({"Subscribe", Work::kSubscription, kReader, kNamedModels}, Subscribe),
      Serve({"History", Work::kScan, kReader, kNamedModels}, History),
      Serve({"Diff", Work::kLookup, kReader, kNamedModels}, Diff),
      Serve({"DiffAll", Work::kScan, kReader, kNamedModels}, DiffAll),
      Serve({"Blame", Work::kScan, kReader, kNamedModels}, Blame),
      Serve({"Log", Work::kScan, kReader, kNamedModels}, Log),
      Serve({"GetActivity", Work::kScan, kReader, kNamedModels}, GetActivity),
      Serve({"GetCheckpoint", Work::kScan, kReader, kNoModel}, GetCheckpoint),
      Serve({"Prove", Work::kScan, kReader, kNamedModels}, Prove),
      Serve({"AddTag", Work::kSlowWrite, kWriter, kAllModels}, AddTag),
      Serve({"RemoveTag", Work::kSlowWrite, kWriter, kAllModels}, RemoveTag),
      Serve({"ListTags", Work::kLookup, kReader, kNoModel}, ListTags),
      Serve({"Prune", Work::kScan, kAdmin, kAllModels}, Prune),
      Serve({"GetStats", Work::kScan, kReader, kNoModel}, GetStats),

      // Only in TCP's own frames.
      {Rule("LastCommit", Work::kLookup, kReader, kNoModel)},
      {Rule("PlanPrune", Work::kScan, kAdmin, kAllModels)},
      {Rule("Dump", Work::kScan, kReader, kAllModels)},
      {Rule("RemoveNode", Work::kScan, kAdmin, kAllModels)},
      {Rule("Forward", Work::kWrite, kAdmin, kNodes)},
      {Rule("Fetch", Work::kScan, kAdmin, kNodes)},

      // Only over gRPC or HTTP.
      {Rule("GetOperation", Work::kLookup, kReader, kNamedModels)},
      {Rule("Reflect", Work::kLookup, kReader, kNoModel)},
      {Rule("Metrics", Work::kLookup, kReader, kNoModel)},
      {Rule("CheckHealth", Work::kLookup, kReader, kPublic)},
      {Rule("WatchHealth", Work::kSubscription, kReader, kPublic)},
      {Rule("Preflight", Work::kLookup, kReader, kPublic)},
      {Rule("ConsoleFile", Work::kLookup, kReader, kPublic)},
  };
}

const Method* FindRow(std::string_view name) {
  static const auto* const kByName = [] {
    auto* by_name = new absl::flat_hash_map<std::string_view, const Method*>;
    for (const Method& method : MethodTable()) by_name->emplace(method.rule.name, &method);
    return by_name;
  }();
  const auto found = kByName->find(name);
  return found == kByName->end() ? nullptr : found->second;
}

}  // namespace
}  // namespace service

const std::vector<Method>& MethodTable() {
  static const auto* const kTable = new std::vector<Method>(service::MakeTable());
  return *kTable;
}

const Method* FindServiceMethod(std::string_view name) {
  const Method* const row = service::FindRow(name);
  return row != nullptr && (row->open || row->write) ? row : nullptr;
}

const Rule& RuleOf(std::string_view name) {
  const Method* const row = service::FindRow(name);
  if (row == nullptr) std::abort();  // Names come from the code, and never from a client.
  return row->rule;
}

}  // namespace asof::server
