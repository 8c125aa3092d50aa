// A nightly sync of a CSV file, beside the same job in SQLite; and an import. Each is a run of the
// command, on a directory, through a server and through a follower of a cluster.
#include <fstream>
#include <optional>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "bench/figures.h"
#include "bench/local_cluster.h"
#include "bench/meters.h"
#include "bench/suites.h"

namespace asof::bench {
namespace {

constexpr size_t kImportedRows = 30'000;

constexpr std::string_view kParcelProto = R"(syntax = "proto3";
message Parcel { int64 id = 1; string owner = 2; string county = 3; int64 acres = 4; double price = 5; }
message Imported { int64 id = 1; string owner = 2; string county = 3; int64 acres = 4; double price = 5; })";

constexpr std::string_view kParcelColumns =
    "id INTEGER PRIMARY KEY, owner TEXT, county TEXT, acres INTEGER, price REAL";

// The file goes into a temporary table, whose key finds duplicates. Each row that differs gets a
// version in the history, and then the table of current rows is brought up to date.
std::string SqliteSyncScript(const std::string& file) {
  return absl::StrFormat(R"(.bail on
PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA mmap_size = 1073741824;
PRAGMA cache_size = -16384; PRAGMA temp.cache_size = -16384; PRAGMA temp.journal_mode = OFF;
CREATE TABLE IF NOT EXISTS parcel (%1$s);
CREATE TABLE IF NOT EXISTS history (id, time, owner, county, acres, price, PRIMARY KEY (id, time)) WITHOUT ROWID;
CREATE TEMP TABLE file (%1$s);
.import --csv --skip 1 --schema temp %2$s file
BEGIN IMMEDIATE;
CREATE TEMP TABLE changed AS SELECT f.* FROM file f LEFT JOIN parcel p USING (id) WHERE p.id IS NULL
  OR (f.owner, f.county, f.acres, f.price) IS NOT (p.owner, p.county, p.acres, p.price);
CREATE TEMP TABLE gone AS SELECT id FROM parcel WHERE id NOT IN (SELECT id FROM file);
INSERT INTO history SELECT id, julianday(), owner, county, acres, price FROM changed;
INSERT INTO history (id, time) SELECT id, julianday() FROM gone;
REPLACE INTO parcel SELECT * FROM changed;
DELETE FROM parcel WHERE id IN gone;
SELECT 'changed ' || ((SELECT count(*) FROM changed) + (SELECT count(*) FROM gone)) || '.';
COMMIT;
)",
                         std::string(kParcelColumns), file);
}

// Of each 400 rows, the two editions differ in two, and each has one that the other lacks.
void WriteParcels(const std::filesystem::path& path, size_t rows, size_t edition) {
  std::ofstream file(path);
  file << "id,owner,county,acres,price\n";
  for (size_t id = 1; id <= rows; ++id) {
    const size_t mixed = id * 2'654'435'761 % 1'000'003;
    if (id % 400 == edition) continue;
    file << absl::StreamFormat("%d,Owner number %d,County %d,%d,%d.%02d\n", id, mixed, mixed % 250,
                               mixed % 5000 + (id % 200 == 100 ? edition : 0), mixed, id % 100);
  }
}

// The memory of a process that no file backs, which leaves out the pages of a store's map.
double AnonymousMebibytes(pid_t pid) {
  std::ifstream status(Cat("/proc/", pid, "/status"));
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "RssAnon:") status >> kibibytes;
  }
  return kibibytes / 1024;
}

// Runs a program, which must print `expected`, and notes its time and its peak of memory.
void MeasureProgram(const test::Scratch& in, std::vector<std::string> arguments,
                    const test::ProcessOptions& options, const std::string& expected,
                    const Note& note, const std::string& measure) {
  const Stopwatch stopwatch;
  test::Process process(in.path(), std::move(arguments), options);
  double peak = 0;
  std::jthread sampler([&, pid = process.pid()](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(10)))
      peak = std::max(peak, AnonymousMebibytes(pid));
  });
  const test::Outcome outcome = process.Finish();
  note(Cat(measure, "_s"), stopwatch.Seconds());
  sampler = {};
  note(Cat(measure, "_mib"), peak);
  if (outcome.status != 0 || !absl::StrContains(outcome.out, expected))
    throw std::runtime_error(Cat(measure, " printed ", outcome.out, outcome.err));
}

void MeasureSyncs(size_t rows, int rounds, bool with_servers, const NoteOf& note_of) {
  const test::Scratch scratch;
  std::ofstream(scratch / "parcel.proto") << kParcelProto;
  for (const size_t edition : {0U, 1U}) WriteParcels(scratch / Cat(edition, ".csv"), rows, edition);
  WriteParcels(scratch / "import.csv", kImportedRows, 400);
  const test::ProcessOptions command{.environment = {"TMPDIR=."}};
  std::vector<std::pair<std::string, std::string>> stores = {{"asof", "local"}};
  std::optional<test::Daemon> server;
  std::optional<LocalCluster> cluster;
  if (with_servers) {
    stores.emplace_back("asof_tcp", server.emplace(scratch.path()).url());
    stores.emplace_back("asof_follower", cluster.emplace().nodes[1].url());
  }
  for (const auto& [name, store] : stores) {
    test::Process(scratch.path(), {"schema", "add", store, "parcel.proto", "--model=Parcel",
                                   "--model=Imported", "--key=id"})
        .Finish();
  }

  // The first round loads the file. Each later one goes to the other edition.
  for (int round = 0; round <= rounds; ++round) {
    const std::string file = Cat(round % 2, ".csv");
    const std::string measure = round == 0 ? "load" : "sync";
    const size_t one_in_400 = rows / 400;
    const std::string counts = round == 0
                                   ? Cat("\"created\":", rows - one_in_400, ",")
                                   : absl::StrFormat(R"("created":%d,"updated":%d,"deleted":%d,)",
                                                     one_in_400, 2 * one_in_400, one_in_400);
    for (const auto& [name, store] : stores) {
      MeasureProgram(scratch, {"sync", store, "Parcel", file}, command, counts, note_of(name),
                     measure);
    }
    MeasureProgram(scratch, {"parcels.db"},
                   {.input = SqliteSyncScript(file),
                    .environment = command.environment,
                    .program = ASOF_SQLITE},
                   Cat("changed ", round == 0 ? rows - one_in_400 : 4 * one_in_400, "."),
                   note_of("sqlite"), measure);
    if (round == 0 || !with_servers) continue;
    for (const auto& [name, store] : stores) {
      MeasureProgram(scratch, {"import", store, "Imported", "import.csv"}, command,
                     Cat("\"count\":", kImportedRows, ","), note_of(name), "import");
    }
  }
}

}  // namespace

void AddSyncSuites(const Shape& shape, int rounds) {
  const size_t rows = shape.resources / 400 * 4000;
  AddSharedTrial("sync", "turns", std::bind_front(MeasureSyncs, rows, rounds, true));
  AddSharedTrial("sync_tenth", "turns", std::bind_front(MeasureSyncs, rows / 10, rounds, false));
}

}  // namespace asof::bench
