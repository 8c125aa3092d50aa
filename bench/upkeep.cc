// The operator's tools, against the writing of the history that they work on.
#include <fstream>

#include "asof/asof.h"
#include "bench/day/disk.h"
#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "core/operate/files.h"
#include "tests/support/dumps.h"

namespace asof::bench {
namespace {

using test::Must;
using Path = std::filesystem::path;

void WriteHistory(const Workload& workload, const Path& in) {
  NewAsof(workload, in / "store")->Load();
}

void StreamChanges(const Path& in) {
  const auto store = Must(Open(in / "store", {.read_only = true}));
  Must(Must(store->GetAll(kModel, {.start = Time()})).ForEach([](const auto& /*change*/) {}));
}

void DumpToFile(const Path& in) {
  std::ofstream file(in / "dump");
  Must(core::Dump(in / "store", {}, [&](std::string_view line) {
    return file << line << '\n' ? absl::OkStatus() : absl::DataLossError("cannot write the dump");
  }));
}

void ReplayFile(const Path& in) {
  core::Input input = Must(core::Input::Open(in / "dump"));
  Must(core::ReplayDump(in / "replayed", input));
}

void PruneAll(const Path& in) { Must(Must(Open(in / "store"))->Prune(Time::max())); }

}  // namespace

// Each trial works on what those before it have left.
void AddUpkeepSuite(const Shape& shape) {
  static std::optional<test::Scratch> scratch;
  const auto add = [&](const char* name, const std::function<void(const Path&)>& work) {
    AddTrial("upkeep", name, [=](const Note& note) {
      Workload::Of(shape);
      if (!scratch) scratch.emplace();
      const DeviceBytes before = DeviceBytes::Under(scratch->path());
      const HeapWatch heap;
      const Stopwatch stopwatch;
      work(scratch->path());
      note("commits", stopwatch.Rate(shape.resources + shape.patches));
      note("device_mb", (DeviceBytes::Under(scratch->path()).written - before.written) / 1e6);
      note("heap_mib", heap.PeakMebibytes());
      if (std::string_view(name) == "prune") scratch.reset();
    });
  };
  add("write", [shape](const Path& in) { WriteHistory(Workload::Of(shape), in); });
  add("ranged_scan", StreamChanges);
  add("dump", DumpToFile);
  add("replay", ReplayFile);
  add("backup", [](const Path& in) { Must(core::Backup(in / "store", in / "backup")); });
  add("rebuild", [](const Path& in) { Must(core::Rebuild(in / "backup")); });
  add("verify", [](const Path& in) { Must(test::Soundness(in / "store")); });
  add("prune", PruneAll);
}

}  // namespace asof::bench
