// Salvaging a damaged journal. Blocks and schemas never change, so any sound copy of one that is
// left in the file is as good as the copy in use. The base of a pruned journal does change, so it
// is taken only from an intact tree.
#include <algorithm>
#include <vector>

#include "log/journal/journal.h"
#include "log/journal/journal_rows.h"
#include "log/lmdb/file_check.h"

namespace asof::log {
namespace {

// Whether `row` is a better copy than `held`, which has the same key. Two blocks can end with the
// same commit, because a prune cuts the front off a block and because the records of an inline WAL
// are joined into blocks. The copy that starts earlier has all that the other has.
bool Supersedes(const Row& row, std::string_view held) {
  return row.key.starts_with(kBlockTag) && FirstSequenceOf(row.value) < FirstSequenceOf(held);
}

// Writes rows in transactions of a bounded size.
class RowWriter {
 public:
  explicit RowWriter(LmdbFile& file) : file_(file) {}

  absl::Status Put(const Row& row) {
    bytes_ += row.key.size() + row.value.size();
    std::string_view& value = rows_[std::string(row.key)];
    if (value.empty() || Supersedes(row, value)) value = row.value;
    return bytes_ > kBytesMax ? Flush() : absl::OkStatus();
  }

  absl::Status Flush() {
    ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_.BeginWrite());
    for (const auto& [key, value] : std::exchange(rows_, {})) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<Row> held, transaction.Get(key));
      if (!held || Supersedes({key, value}, held->value))
        ASOF_RETURN_IF_ERROR(transaction.Put(key, value));
    }
    bytes_ = 0;
    return transaction.Commit();
  }

 private:
  static constexpr size_t kBytesMax = 16 << 20;

  LmdbFile& file_;
  std::map<std::string, std::string_view> rows_;
  size_t bytes_ = 0;
};

// Copies the base and the horizon from the tree at `root`. The first pass writes nothing: it checks
// that all these rows can be read, and that their horizon is the `newest` one.
absl::Status CopyBase(const Pages& pages, uint64_t root, const Horizon& newest, RowWriter& writer) {
  for (const bool writes : {false, true}) {
    TreeCursor cursor(pages, root);
    ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, cursor.Seek(""));
    while (row && row->key < kHorizonKey) {
      if (writes) ASOF_RETURN_IF_ERROR(writer.Put(*row));
      ASOF_ASSIGN_OR_RETURN(row, cursor.Next());
    }
    if (!row || row->value != newest.Encode()) return pages.Damaged("its base is lost");
    if (writes) ASOF_RETURN_IF_ERROR(writer.Put(*row));
  }
  return absl::OkStatus();
}

// Finds each inline WAL by its first page, since the leaf that led to it may be lost.
absl::Status CopyInlineWals(const Pages& pages, RowWriter& writer) {
  const uint64_t count = pages.Count();
  LoadedBlock loaded;
  for (uint64_t number = pages.SkipHoles(kMetaPages); number < count;
       number = pages.SkipHoles(number + 1)) {
    for (const std::string_view block : InlineWal::BlocksFrom(pages, number)) {
      if (!loaded.Load(block)) break;
      ASOF_RETURN_IF_ERROR(
          writer.Put({NumberedKey(kBlockTag, ToNanos(loaded.slots().back().mark.time)), block}));
    }
  }
  return absl::OkStatus();
}

// A group that failed to commit can have left its pages in the file. The next group took the same
// sequence numbers, at later times. So, going from the newest block back, this keeps a block only
// if it ends before the last kept block begins.
absl::Status RemoveFailedBlocks(LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginWrite());
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Last());
  for (uint64_t began = UINT64_MAX; row && row->key.starts_with(kBlockTag);) {
    LoadedBlock block;
    if (block.Load(row->value) && block.slots().back().mark.sequence < began) {
      began = block.slots().front().mark.sequence;
    } else {
      ASOF_RETURN_IF_ERROR(transaction.Remove(row->key));
    }
    ASOF_ASSIGN_OR_RETURN(row, transaction.Before(row->key));
  }
  return transaction.Commit();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Journal>> Journal::Salvage(const std::filesystem::path& from,
                                                          const std::filesystem::path& to) {
  ASOF_ASSIGN_OR_RETURN(const std::unique_ptr<Pages> pages, Pages::Open(from, ""));
  ASOF_ASSIGN_OR_RETURN(
      const std::shared_ptr<LmdbFile> file,
      LmdbFile::Open(to, {.map_bytes_max = 4 * pages->Count() * pages->page_bytes() + (64 << 20)}));
  RowWriter writer(*file);
  Horizon newest;
  ASOF_RETURN_IF_ERROR(Scavenge(*pages, [&](const Row& row) {
    if (row.key > kHorizonKey && !InlineWal::Is(row)) return writer.Put(row);
    if (row.key != kHorizonKey) return absl::OkStatus();
    if (const Horizon horizon = Horizon::Decode(row.value); horizon.oldest > newest.oldest)
      newest = horizon;
    return absl::OkStatus();
  }));
  ASOF_RETURN_IF_ERROR(CopyInlineWals(*pages, writer));
  if (newest.is_pruned() && !CopyBase(*pages, pages->RootAfter(0), newest, writer).ok()) {
    ASOF_RETURN_IF_ERROR(
        Within("the state that pruning kept cannot be read, and all later history rests on it",
               CopyBase(*pages, pages->RootAfter(1), newest, writer)));
  }
  ASOF_RETURN_IF_ERROR(writer.Flush());
  ASOF_RETURN_IF_ERROR(RemoveFailedBlocks(*file));
  return Open(to, {}, NewStoreId());
}

}  // namespace asof::log
