// Filters, orders and indexes, beside SQLite with a history table; and what an index costs writers.

#include <numeric>
#include <random>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/sqlite.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "core/json/print.h"
#include "core/store/served_store.h"
#include "device.pb.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

constexpr uint64_t kStillValid = INT64_MAX;
constexpr uint32_t kUptimeField = ::bench::Device::kUptimeFieldNumber;

// It reads the one field from the wire bytes, which is far quicker than parsing the message.
void UptimeFunction(sqlite3_context* result, int /*count*/, sqlite3_value** arguments) {
  const auto* bytes = static_cast<const char*>(sqlite3_value_blob(arguments[0]));
  const std::string_view value(bytes, static_cast<size_t>(sqlite3_value_bytes(arguments[0])));
  sqlite3_result_int64(result, static_cast<int64_t>(core::FieldOrEmpty(value, kUptimeField).bits));
}

// The resources with an uptime in a range, and in what time a subject gives them.
class Questions {
 public:
  explicit Questions(const Shape& shape)
      : workload_(Workload::Of(shape)),
        asof_(NewAsof(workload_, scratch_ / "asof")),
        sqlite_(scratch_ / "sqlite", "") {
    asof_->Load();
    LoadSqlite();
    // The patches' uptimes are spread evenly over 32 bits.
    const uint64_t patched =
        test::Must(
            asof_->store().Count(kModel, {.at = TimeOf(past_), .where = "uptime != 1000000"}))
            .count;
    width_ = (uint64_t{1} << 32) / patched * std::max<size_t>(shape.resources / 10'000, 1);
  }

  void MeasureScans(const NoteOf& note_of) {
    const uint64_t low = PickLow();
    for (const bool is_past : {true, false}) {
      const auto time = [&](const char* subject, const auto& ask) {
        const Stopwatch stopwatch;
        const Answer answer = ask();
        note_of(subject)(is_past ? "filter_past_ms" : "filter_latest_ms",
                         1e3 * stopwatch.Seconds());
        if (is_past && subject == std::string_view("asof"))
          scan_seconds_.push_back(stopwatch.Seconds());
        return answer;
      };
      const auto select = [&](const char* table, const char* uptime) {
        return AskSqlite(
            sqlite_.Prepare(Cat("SELECT value FROM ", table, is_past ? "_history" : "", " WHERE ",
                                is_past ? "valid_from <= ?3 AND valid_to > ?3" : "?3", " AND ",
                                uptime, " BETWEEN ?1 AND ?2")
                                .c_str()),
            low);
      };
      const Answer own = time("asof", [&] { return AskAsof(low, is_past ? past_ : Query::kNow); });
      Expect(own == time("sqlite_protobuf", [&] { return select("proto", "uptime_of(value)"); }));
      Expect(own.count ==
             time("sqlite_json", [&] { return select("json", "value ->> '$.uptime'"); }).count);
    }
    const Stopwatch stopwatch;
    Ask({.end = TimeOf(past_), .order_by = "uptime desc", .limit = 10});
    note_of("asof_scan")("top_ten_us", 1e6 * stopwatch.Seconds());
  }

  void AddIndexes(const NoteOf& note_of) {
    const Stopwatch building;
    test::Must(asof_->store().AddIndex(kModel, "uptime"));
    asof_->Settle();
    note_of("asof")("build_s", building.Seconds());
    note_of("asof")(
        "index_mb",
        static_cast<double>(test::Must(asof_->store().ListIndexes()).at(0).bytes) / 1e6);

    const auto pages = [&] {
      return std::stod(sqlite_.Call(sqlite_.Prepare("PRAGMA page_count")));
    };
    const double pages_before = pages();
    const Stopwatch creating;
    sqlite_.Run("CREATE INDEX by_uptime ON indexed_history (uptime, valid_from, valid_to)");
    note_of("sqlite")("build_s", creating.Seconds());
    note_of("sqlite")("index_mb", (pages() - pages_before) * 4096 / 1e6);
    sqlite_.Run("ANALYZE by_uptime; PRAGMA wal_checkpoint(TRUNCATE)");
  }

  void MeasureLookups(const NoteOf& note_of, size_t scan) {
    constexpr size_t kQueries = 500;
    const Sqlite::Statement range = sqlite_.Prepare(
        "SELECT value FROM indexed_history WHERE uptime BETWEEN ?1 AND ?2 AND valid_from <= ?3 AND "
        "valid_to > ?3");
    std::vector<uint64_t> lows(kQueries);
    for (uint64_t& low : lows) low = PickLow();
    const auto time = [&](const char* subject, const char* measure, const auto& ask) {
      Answer all;
      const Stopwatch stopwatch;
      for (const uint64_t low : lows) all.Add(ask(low));
      note_of(subject)(measure, 1e6 / stopwatch.Rate(kQueries));
      return all;
    };
    const Answer own =
        time("asof", "indexed_us", [&](uint64_t low) { return AskAsof(low, past_); });
    Expect(own ==
           time("sqlite", "indexed_us", [&](uint64_t low) { return AskSqlite(range, low); }));
    note_of("asof_scan")("indexed_us", 1e6 * scan_seconds_.at(scan));
    note_of("asof")("selected", static_cast<double>(own.count) / kQueries);

    const Sqlite::Statement top = sqlite_.Prepare(
        "SELECT value FROM indexed_history WHERE ?1 AND uptime <= ?2 AND valid_from <= ?3 AND "
        "valid_to > ?3 ORDER BY uptime DESC LIMIT 10");
    Expect(time("asof", "top_ten_us", [&](uint64_t low) {
             return Ask({.end = TimeOf(past_),
                         .where = Cat("uptime <= ", low + width_),
                         .order_by = "uptime desc",
                         .limit = 10});
           }).count == time("sqlite", "top_ten_us", [&](uint64_t low) {
                         return AskSqlite(top, low);
                       }).count);
  }

 private:
  // The order of the resources does not count.
  struct Answer {
    void Add(const Answer& other) {
      count += other.count;
      hashes += other.hashes;
    }
    void Add(std::string_view value) { Add({1, std::hash<std::string_view>()(value)}); }
    bool operator==(const Answer&) const = default;

    size_t count = 0;
    size_t hashes = 0;
  };

  static void Expect(bool agree) {
    if (!agree) throw std::runtime_error("questions: the subjects give different answers");
  }

  std::optional<Time> TimeOf(size_t write) const {
    return write == Query::kNow ? std::nullopt
                                : std::optional(log::FromNanos(asof_->TimeOf(write)));
  }

  // It is clear of the uptime that all resources start with.
  uint64_t PickLow() { return (uint64_t{1} << 28) + random_() % (uint64_t{3} << 30); }

  Answer Ask(const GetAllOptions& options) const {
    Answer answer;
    test::Must(test::Must(asof_->store().GetAll(kModel, options)).ForEach([&](const auto& item) {
      answer.Add(item.value);
    }));
    return answer;
  }

  Answer AskAsof(uint64_t low, size_t write) const {
    return Ask(
        {.end = TimeOf(write), .where = Cat("uptime >= ", low, " AND uptime <= ", low + width_)});
  }

  Answer AskSqlite(const Sqlite::Statement& statement, uint64_t low) const {
    Answer answer;
    sqlite_.ForEach(
        statement, [&](std::string_view value) { answer.Add(value); }, low, low + width_,
        uint64_t{past_});
    return answer;
  }

  // Times are the numbers of the writes. Each form of value has a table of the present too.
  void LoadSqlite() {
    const size_t resources = workload_.resources.size();
    std::vector<uint64_t> ends(resources + workload_.patches.size(), kStillValid);
    std::vector<size_t> last(resources);
    std::iota(last.begin(), last.end(), 0);
    for (size_t write = resources; write < ends.size(); ++write)
      ends[std::exchange(last[workload_.patches[write - resources].resource], write)] = write;

    sqlite_.AddFunction("uptime_of", UptimeFunction);
    sqlite_.Run(
        "PRAGMA journal_mode = OFF; BEGIN;"
        "CREATE TABLE indexed_history (valid_from INTEGER PRIMARY KEY, valid_to, uptime, value);"
        "CREATE TABLE json_history (valid_from INTEGER PRIMARY KEY, valid_to, value)");
    const Sqlite::Statement add =
        sqlite_.Prepare("INSERT INTO indexed_history VALUES (?1, ?2, uptime_of(?3), ?3)");
    const Sqlite::Statement add_json =
        sqlite_.Prepare("INSERT INTO json_history VALUES (?1, ?2, CAST(?3 AS TEXT))");
    const core::Model& model =
        *test::Must(static_cast<core::ServedStore&>(asof_->store()).schema().FindModel(kModel));
    uint64_t write = 0;
    std::string json;
    test::Must(test::Must(asof_->store().GetAll(kModel, {.start = Time()}))
                   .ForEach([&](const auto& change) {
                     json.clear();
                     core::AppendJson(*model.plan, change.value, json,
                                      core::JsonForm::kBareIntegers);
                     sqlite_.Call(add, write, ends[write], change.value);
                     sqlite_.Call(add_json, write, ends[write], json);
                     ++write;
                   }));
    sqlite_.Run(
        Cat("CREATE VIEW proto_history AS SELECT valid_from, valid_to, value FROM indexed_history;"
            "CREATE TABLE proto AS SELECT value FROM indexed_history WHERE valid_to = ",
            kStillValid, "; CREATE TABLE json AS SELECT value FROM json_history WHERE valid_to = ",
            kStillValid, "; COMMIT; PRAGMA journal_mode = WAL")
            .c_str());
  }

  const Workload& workload_;
  const test::Scratch scratch_;
  const std::unique_ptr<AsofSubject> asof_;
  const Sqlite sqlite_;
  const size_t past_ = workload_.resources.size() + workload_.patches.size() / 2;
  uint64_t width_ = 0;
  std::mt19937 random_{1};
  std::vector<double> scan_seconds_;
};

void MeasureQuestions(const Shape& shape, const NoteOf& note_of) {
  Questions questions(shape);
  const NoteOf unnoted = [](const std::string& /*subject*/) {
    return [](const std::string& /*measure*/, double /*value*/) {};
  };
  for (int turn = 0; turn < 6; ++turn) questions.MeasureScans(turn == 0 ? unnoted : note_of);
  questions.AddIndexes(note_of);
  for (size_t turn = 0; turn < 20; ++turn)
    questions.MeasureLookups(turn < 5 ? unnoted : note_of, 1 + turn % 5);
}

// The rate includes the materializer's and the indexer's work.
void MeasureIndexCost(const Shape& shape, const std::string& path, const Note& note) {
  const test::Scratch scratch;
  const std::unique_ptr<AsofSubject> subject = NewAsof(Workload::Of(shape), scratch.path());
  if (path != "none") test::Must(subject->store().AddIndex(kModel, path));
  note("batch_writes", subject->Load());
}

}  // namespace

void AddQuestionSuites(const Shape& shape, int rounds) {
  const Shape million{
      .resources = 10 * shape.resources, .patches = 20 * shape.resources, .ports = 2};
  AddSharedTrial("questions", "turns", std::bind_front(MeasureQuestions, million));

  // No patch changes a site, a quarter change the uptime, and a quarter one of the eight speeds.
  for (int round = 0; round < rounds; ++round) {
    for (const char* path : {"none", "site", "uptime", "ports.*.speed"})
      AddTrial("index_cost", path, std::bind_front(MeasureIndexCost, shape, std::string(path)));
  }
}

}  // namespace asof::bench
