// Replay: making a store from its dumps, with the same commit times.
#ifndef ASOF_CORE_DUMP_REPLAY_H_
#define ASOF_CORE_DUMP_REPLAY_H_

#include <filesystem>
#include <optional>

#include "core/store/archive.h"
#include "core/text/input.h"

namespace asof::core {

struct ReplayOutcome {
  uint64_t applied = 0;
  uint64_t present = 0;  // How many of the commits the store had already.
  Time last_time;        // The time of the store's last commit.
  std::string warning = {};
};

// `input` is one dump, or several in a row. The commits before a bad line stay applied, so a second
// run goes on from there.
absl::StatusOr<ReplayOutcome> ReplayDump(const std::filesystem::path& path, Input& input,
                                         std::optional<Time> until = std::nullopt,
                                         const OnStage& on_stage = {});

// Returns the time that a dump last gives a tag, as far as the dump can be read.
std::optional<Time> FindTagInDump(Input& input, std::string_view name);

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_REPLAY_H_
