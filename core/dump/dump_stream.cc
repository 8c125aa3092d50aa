#include "core/dump/dump_stream.h"

#include <memory>
#include <utility>

#include "core/dump/dump.h"
#include "core/store/local_store.h"

namespace asof::core {
namespace {

class DumpPieces : public internal::Source<DumpPiece> {
 public:
  DumpPieces(log::FileDescriptor history_lock, Dumper dumper)
      : history_lock_(std::move(history_lock)), dumper_(std::move(dumper)) {}

  absl::StatusOr<std::optional<DumpPiece>> Next() override {
    constexpr size_t kPieceBytes = 32 << 10;
    if (sent_ == line_.size()) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> line, dumper_.Next());
      if (!line) {
        history_lock_ = log::FileDescriptor();
        return std::nullopt;
      }
      line_ = *line + '\n';
      sent_ = 0;
    }
    DumpPiece piece{line_.substr(sent_, kPieceBytes), dumper_.done(), dumper_.total()};
    sent_ += piece.text.size();
    return piece;
  }

  Time read_time() const override { return {}; }
  size_t held_bytes() const override { return 2 * line_.size(); }

 private:
  log::FileDescriptor history_lock_;
  Dumper dumper_;
  std::string line_;
  size_t sent_ = 0;
};

}  // namespace

absl::StatusOr<Stream<DumpPiece>> StreamDump(const ServedStore& store, std::optional<Time> since,
                                             std::optional<Time> until) {
  ASOF_RETURN_IF_ERROR(store.CheckFresh(until));
  // Only a LocalStore is ever served.
  const Engine& engine = static_cast<const LocalStore&>(store).engine();
  ASOF_ASSIGN_OR_RETURN(log::FileDescriptor lock, engine.directory().KeepHistory(false));
  ASOF_ASSIGN_OR_RETURN(Dumper dumper,
                        Dumper::Start(engine.journal(), engine.catalog(), {since, until}));
  return Stream<DumpPiece>(std::make_unique<DumpPieces>(std::move(lock), std::move(dumper)));
}

}  // namespace asof::core
