#include "index/materialize_run.h"

#include <algorithm>
#include <span>
#include <vector>

#include "index/chunk_editor.h"
#include "index/log_draft.h"
#include "log/util/prefetch.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

absl::Status AddResource(const SortedRun::Resource& resource, const log::UpdateLog& log,
                         ChunkEditor& editor, RunIndexer& indexer, LogDraft& draft) {
  if (resource.updates.back().time <= log.materialized.time) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(editor.Start(resource.key, log));
  ASOF_RETURN_IF_ERROR(indexer.Start(resource.key));
  const log::ChunkWriter& writer = editor.writer();
  const auto add_chunk = [&] {
    draft.next().sizes.Note(resource.key, writer.content_bytes());
    return draft.Add(writer.chunk());
  };
  for (const log::Update& update : resource.updates) {
    // The run's snapshots, which have the time of the update before, are left out too.
    if (update.time <= std::max(writer.last_time(), log.materialized.time)) continue;
    ASOF_RETURN_IF_ERROR(indexer.Add(update, editor));
    if (!writer.full()) continue;
    ASOF_RETURN_IF_ERROR(add_chunk());
    ASOF_RETURN_IF_ERROR(editor.Restart());
  }
  ASOF_RETURN_IF_ERROR(add_chunk());
  draft.EndResource(resource.key, writer.exists() ? log::Time::max() : writer.last_time());
  return indexer.End();
}

// The updates and their payloads are scattered over their run's memory, so they are fetched ahead.
void PrefetchAhead(std::span<const SortedRun::Resource> rest, const log::UpdateLog& log) {
  if (rest.size() < 3) return;
  for (const log::Update& update : rest[2].updates) log::PrefetchLine(&update);
  for (const log::Update& update : rest[1].updates) log::PrefetchLine(update.payload.data());
  log.Prefetch(rest[1].key);
}

}  // namespace

absl::Status MaterializeRun(const SortedRun& run, log::Mark end, const Rules& rules,
                            const Indexing& indexing, const SliceSize& slice_size,
                            IndexFiles& files) {
  const std::shared_ptr<const log::UpdateLog> log = files.log();
  if (end.time <= log->materialized.time) return absl::OkStatus();
  LogDraft draft(files);
  indexing.Reconcile(draft.next());
  RunIndexer indexer(indexing, files, log->materialized.time);
  ChunkEditor editor(rules);
  std::vector<log::Slice>& slices = draft.next().slices;
  slices.clear();
  const uint64_t slice_bytes = slice_size.In(log->BytesOfFiles() + run.bytes);
  std::span rest = run.resources;
  for (size_t i = 0; i < log->slices.size(); ++i) {
    const log::KeyRange range = log->RangeOf(i);
    slices.push_back(log->slices[i]);
    // Any other slice is split when its layers are merged.
    const uint64_t bytes_max = slices.back().layers.empty() ? slice_bytes : UINT64_MAX;
    for (; !rest.empty() && rest.front().key.bytes < range.end; rest = rest.subspan(1)) {
      if (draft.layer_bytes() >= bytes_max) ASOF_RETURN_IF_ERROR(draft.SplitAt(rest.front().key));
      PrefetchAhead(rest, *log);
      ASOF_RETURN_IF_ERROR(AddResource(rest.front(), *log, editor, indexer, draft));
    }
    draft.EndLayer(slices.back(), log->materialized.time);
  }
  ASOF_RETURN_IF_ERROR(indexer.Finish(draft.next()));
  draft.next().materialized = end;
  return draft.Commit();
}

absl::Status MaterializeBase(const log::Journal& journal, const SliceSize& slice_size,
                             IndexFiles& files) {
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  const uint64_t slice_bytes = slice_size.In(journal.file().UsedBytes());
  LogDraft draft(files);
  log::UpdateLog& next = draft.next();
  log::ChunkWriter writer;
  ASOF_RETURN_IF_ERROR(
      journal.ForEachInBase(log::KeyRange::All(), [&](const log::BaseResource& resource) {
        if (draft.layer_bytes() >= slice_bytes) ASOF_RETURN_IF_ERROR(draft.SplitAt(resource.key));
        writer.Start({resource.time, resource.state});
        ASOF_RETURN_IF_ERROR(draft.Add(writer.chunk()));
        draft.EndResource(resource.key, log::Time::max());
        next.sizes.Note(resource.key, resource.state.size());
        return absl::OkStatus();
      }));
  draft.EndLayer(next.slices.back(), log::Time());
  next.materialized = horizon.last.mark;
  next.floor = horizon.last.mark.time;
  return draft.Commit();
}

}  // namespace asof::index
