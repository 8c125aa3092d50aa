#include "core/dump/replay.h"

#include "core/dump/replay_target.h"
#include "core/text/line.h"

namespace asof::core {
namespace {

using dump::LineKind;

// Takes the lines of dumps one by one, checks their order, and hands their contents to the target.
class DumpReader {
 public:
  DumpReader(ReplayTarget& target, std::optional<Time> until) : target_(target), until_(until) {}

  // Returns CANCELLED once no more lines are wanted.
  absl::Status Take(const Json& line) {
    line_ = line.line;
    const absl::Status status = TakeLine(line);
    if ((reached_until_ && status.ok()) || target_.failed()) return absl::CancelledError();
    return kNamesLine.IsCauseOf(status) ? status : AtLine(line_, status);
  }

  // Returns a warning if the history may have gone on beyond what was replayed.
  std::string Shortfall() const {
    if (reached_until_) return "";
    if (is_salvaged_)
      return "the dump was salvaged from a damaged journal, so later commits may be lost";
    return until_ ? "the dump ends before --until, so any later dump is still to be replayed" : "";
  }

  absl::Status Finish() const {
    if (line_ == 0) return Invalid("it is empty");
    return part_ == Part::kBetween
               ? absl::OkStatus()
               : DataLoss("it is cut short: there is no trailer after line ", line_);
  }

 private:
  enum class Part : uint8_t { kBetween, kBase, kCommits };

  absl::Status TakeLine(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(const LineKind kind, dump::KindOf(line));
    if (part_ == Part::kBetween)
      return kind == LineKind::kHeader
                 ? TakeHeader(line)
                 : Invalid("a dump must start with its header, and this line is not one");
    if (kind == LineKind::kHeader)
      return DataLoss("the dump before this one is cut short: it has no trailer");
    if (part_ == Part::kBase) {
      if (kind == LineKind::kSchema) return TakeSchema(line);
      if (kind == LineKind::kTile) return TakeTile(line);
      if (kind == LineKind::kResource) return TakeResource(line);
      return kind == LineKind::kBaseEnd ? TakeBaseEnd(line) : DataLoss("the base has not ended");
    }
    if (kind == LineKind::kCommit) return TakeCommit(line);
    return kind == LineKind::kTrailer ? TakeTrailer(line)
                                      : Invalid("expected a commit or the trailer");
  }

  absl::Status TakeHeader(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(header_, dump::ReadHeader(line));
    ASOF_RETURN_IF_ERROR(target_.Begin(header_, until_));
    mark_ = header_.after.mark;
    schema_version_ = header_.schema_version;
    part_ = header_.oldest ? Part::kBase : Part::kCommits;
    reached_until_ = until_ == mark_.time && !header_.oldest;
    if (!header_.oldest) return target_.Adopt();
    base_schemas_ = {};
    resources_ = 0;
    last_key_ = {};
    last_tile_.reset();
    ASOF_ASSIGN_OR_RETURN(const auto empty, FullSchema::Build(0, {}));
    base_schema_ = &base_schemas_.Keep(*empty);
    return absl::OkStatus();
  }

  absl::Status TakeSchema(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(const auto schema, dump::ReadSchema(line, *base_schema_, last_schema_));
    base_schema_ = &base_schemas_.Keep(*schema);
    return target_.draft() != nullptr
               ? target_.draft()->AddSchema(schema->version(), last_schema_.bytes)
               : absl::OkStatus();
  }

  absl::Status TakeTile(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(log::Tile tile, dump::ReadTile(line));
    if (last_tile_ && (!last_tile_->is_full() || last_tile_->After() != tile.before))
      return DataLoss("these hashes do not follow from those on the line before");
    last_tile_ = std::move(tile);
    return target_.draft() != nullptr ? target_.draft()->AddTile(*last_tile_) : absl::OkStatus();
  }

  absl::Status TakeResource(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(const log::BaseResource resource,
                          dump::ReadResource(line, base_schemas_));
    if (resource.key <= std::exchange(last_key_, resource.key))
      return Invalid("the resource is repeated, or out of order");
    if (resource.time > mark_.time || resource.time == Time())
      return Invalid("the resource's time is not before the base's");
    ++resources_;
    return target_.draft() != nullptr ? target_.draft()->AddToBase(resource) : absl::OkStatus();
  }

  absl::Status TakeBaseEnd(const Json& line) {
    ASOF_RETURN_IF_ERROR(dump::ReadBaseEnd(line, header_.horizon(), resources_));
    if (base_schema_->version() != schema_version_)
      return DataLoss("the base should have ", schema_version_, " schemas, but has ",
                      base_schema_->version());
    if (last_tile_ ? last_tile_->is_full() || last_tile_->After() != header_.tree
                   : header_.tree.has_value())
      return DataLoss("the hashes of the pruned commits do not come to the header's tree");
    part_ = Part::kCommits;
    if (target_.draft() != nullptr)
      ASOF_RETURN_IF_ERROR(target_.draft()->EndBase(header_.horizon()));
    return target_.Adopt();
  }

  absl::Status TakeCommit(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(const Schema* schema, target_.SchemaOf(schema_version_));
    absl::StatusOr<PendingCommit> read = dump::ReadCommit(line, *schema, last_schema_);
    // The line cannot be read, so it is not known whether its time is past `until`.
    if (!read.ok() && until_ && mark_.time >= header_.oldest.value_or(Time() + log::kTick))
      return WithMessage(read.status(),
                         Cat(read.status().message(), "; to stop before it, give --until ",
                             FormatTime(mark_.time)));
    ASOF_ASSIGN_OR_RETURN(PendingCommit commit, std::move(read));
    const log::Mark mark = commit.imported->mark;
    if (mark.sequence != mark_.sequence + 1)
      return FailedPrecondition("there is a gap: commit ", mark.sequence, " follows commit ",
                                mark_.sequence);
    if (mark.time <= mark_.time) return Invalid("its time is not after that of the commit before");
    reached_until_ = until_ && mark.time >= *until_;
    if (reached_until_ && mark.time > *until_) return absl::OkStatus();
    mark_ = mark;
    schema_version_ += commit.next_schema ? 1 : 0;
    return target_.Apply(std::move(commit), line_);
  }

  absl::Status TakeTrailer(const Json& line) {
    ASOF_ASSIGN_OR_RETURN(const dump::Trailer trailer, dump::ReadTrailer(line));
    if (trailer.last != mark_ || trailer.commits != mark_.sequence - header_.after.mark.sequence) {
      return DataLoss("the trailer is for ", trailer.commits, " commits, up to ",
                      FormatTime(trailer.last.time), ", which is not what came before it");
    }
    part_ = Part::kBetween;
    is_salvaged_ = trailer.damaged;
    return absl::OkStatus();
  }

  ReplayTarget& target_;
  const std::optional<Time> until_;
  size_t line_ = 0;
  Part part_ = Part::kBetween;
  bool reached_until_ = false;
  bool is_salvaged_ = false;

  dump::Header header_;
  SchemaShelf base_schemas_;
  const Schema* base_schema_ = nullptr;  // The last of those.
  dump::LastSchema last_schema_;
  uint64_t resources_ = 0;
  log::EncodedKey last_key_;
  std::optional<log::Tile> last_tile_;
  log::Mark mark_;
  uint32_t schema_version_ = 0;
};

}  // namespace

absl::StatusOr<ReplayOutcome> ReplayDump(const std::filesystem::path& path, Input& input,
                                         std::optional<Time> until, const OnStage& on_stage) {
  ReplayTarget target(path, on_stage);
  DumpReader reader(target, until);
  JsonParser parser(
      true, [&](const Json& line) { return reader.Take(line); }, JsonParser::Content::kDump);
  const log::OnProgress on_progress = Stage(on_stage, "Replaying", "bytes");
  absl::Status status = input.ReadText([&](std::string_view text) {
    on_progress(input.bytes_read(), input.size().value_or(0));
    return parser.Feed(text);
  });
  if (status.ok()) status = parser.Finish();
  if (status.ok()) status = reader.Finish();
  // A refusal by the store takes precedence, since that commit came before any line that could not
  // be read.
  if (absl::Status refusal = target.Drain(); !refusal.ok() || absl::IsCancelled(status))
    status = std::move(refusal);
  const absl::Status materialized = target.Materialize();
  status.Update(materialized);

  ReplayOutcome outcome = target.outcome();
  outcome.warning = reader.Shortfall();
  if (target.has_unchecked_past()) {
    outcome.warning +=
        Cat(outcome.warning.empty() ? "" : ". Also, ",
            "the history before the dump's start was not compared with the store's. That is ",
            "right only if release 0.1.0 made the dump, or pruned one of the two stores");
  }
  if (status.ok()) return outcome;
  return absl::Status(status.code(), Cat(input.name(), ": ", status.message(), "; ",
                                         outcome.applied == 0 ? "no commit was applied"
                                                              : "the commits up to " +
                                                                    FormatTime(outcome.last_time) +
                                                                    " were applied"));
}

std::optional<Time> FindTagInDump(Input& input, std::string_view name) {
  std::optional<Time> found;
  const auto look = [&](const Json& line) {
    const std::optional<Json> tag = line.Find("resource").value_or(line).Find("tag");
    if (tag && tag->Find("name").value_or(Json()).text == name) {
      const absl::StatusOr<Time> time = ParseTime(tag->Find("time").value_or(Json()).text);
      found = time.ok() ? std::optional(*time) : std::nullopt;
    }
    return absl::OkStatus();
  };
  JsonParser parser(true, look, JsonParser::Content::kDump);
  input.ReadText([&](std::string_view text) { return parser.Feed(text); }).IgnoreError();
  return found;
}

}  // namespace asof::core
