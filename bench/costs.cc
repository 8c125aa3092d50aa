// Jobs whose cost must follow their own size, and not that of what lies around them. Each is
// measured with N of the latter, and with ten times as many.
#include <functional>
#include <random>
#include <span>

#include "absl/strings/str_format.h"
#include "asof/asof.h"
#include "bench/day/disk.h"
#include "bench/figures.h"
#include "bench/in_flight.h"
#include "bench/meters.h"
#include "bench/suites.h"
#include "core/operate/files.h"
#include "core/store/local_store.h"
#include "tests/support/dumps.h"
#include "tests/support/must.h"
#include "tests/support/protos.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using test::Must;

constexpr const char* kListedModel = R"(
  message M {
    string name = 1;
    int64 n = 2;
    string text = 3;
    repeated Part parts = 4;
    map<string, int64> counts = 5;
  }
  message Part {
    string name = 1 [(asof.key) = true];
    int64 n = 2;
  })";

class Costs {
 public:
  Costs(int count, Note note) : count_(count), note_(std::move(note)) {
    Must(store_->AddSchema(protos_.files(), {.models = {"M"}}));
  }

  // Ten resources are left of `count`.
  void AfterDeletions() {
    const std::vector<std::string> values = Resources(count_);
    SetAll(values);
    InCalls(std::span(values).subspan(10),
            [&](const auto& keys) { return store_->DeleteSome("M", keys); });
    Settle();
    note_("list_ms",
          Millis([&] { Expect(Must(Must(store_->GetAll("M")).ToVector()).size() == 10); }));
    note_("count_ms", Millis([&] { Expect(Must(store_->Count("M")).count == 10); }));
  }

  // A dozen of `count` resources have changed.
  void OfFewChanges() {
    constexpr size_t kChanges = 12;
    SetAll(Resources(count_));
    const Time loaded = Must(store_->Set("M", Value(0, "n: 1"))).time;
    Must(store_->Prune(loaded));
    Time changed;
    for (size_t i = 1; i <= kChanges; ++i)
      changed = Must(store_->Set("M", Value(static_cast<int>(i) * (count_ / 13), "n: 2"))).time;
    Settle();
    note_("diff_ms", Millis([&] {
            Expect(Must(Must(store_->DiffAll("M", {loaded})).ToVector()).size() == kChanges);
          }));
    const Stopwatch stopwatch;
    Expect(Must(store_->Prune(changed)).commits == kChanges);
    note_("prune_ms", 1000 * stopwatch.Seconds());
  }

  // The resource has a list of `count` subresources.
  void OfAPatchedList() {
    std::string parts;
    for (int i = 0; i < count_; ++i)
      absl::StrAppendFormat(&parts, "parts {name: 'part-%07d' n: 1} ", i);
    SetAll({Value(0, parts)});
    const std::string key = Value(0, "");
    const auto read = [&] { Must(store_->GetOne("M", key)); };
    note_("read_ms", Millis(read));
    SetAll({Value(0, absl::StrFormat("parts {name: 'part-%07d' n: 2}", count_ / 2))});
    note_("patched_read_ms", Millis(read));
  }

  // The resource has a map of `count` entries, and each patch changes one.
  void OfPatchesToAMap() {
    constexpr int kPatches = 100'000;
    const auto entry = [](int number, int value) {
      return absl::StrFormat("counts {key: 'key-%07d' value: %d} ", number, value);
    };
    std::string entries;
    for (int i = 0; i < count_; ++i) entries += entry(i, 0);
    SetAll({Value(0, entries)});
    std::mt19937 random(1);
    std::vector<std::string> patches(kPatches);
    for (int n = 0; std::string & patch : patches)
      patch = Value(0, entry(std::uniform_int_distribution(0, count_ - 1)(random), ++n));
    const Stopwatch writing;
    SetAll(patches);
    note_("written", writing.Rate(kPatches));
    const Stopwatch blaming;
    Must(store_->Blame("M", Value(0, "")));
    note_("blame_us_a_version", 1e6 / blaming.Rate(kPatches));
    const Stopwatch pruning;
    Must(store_->Prune(Time::max()));
    note_("pruned", pruning.Rate(kPatches));
  }

  // The resource has `count` bytes, and is patched 10 times a second.
  void OfSmallPatches() {
    constexpr int kPatches = 300;
    SetAll({Value(0, Cat("text: '", test::Noise(static_cast<size_t>(count_)), "'"))});
    const DeviceBytes before = DeviceBytes::Under(scratch_.path());
    for (int n = 1; n <= kPatches; ++n) {
      Must(store_->Set("M", Value(0, Cat("n: ", n)), {.return_key_only = true}));
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    Settle();
    note_("device_bytes",
          (DeviceBytes::Under(scratch_.path()).written - before.written) / kPatches);
  }

  // `count` models of 20 fields are added one at a time, and each is written.
  void OfSchemas() {
    std::string fields;
    for (int i = 2; i <= 20; ++i) fields += Cat("string field_", i, " = ", i, ";");
    const auto measure = [&](const char* name, const std::function<void()>& job) {
      const HeapWatch heap;
      const Stopwatch stopwatch;
      job();
      note_(Cat(name, "_s"), stopwatch.Seconds());
      note_(Cat(name, "_heap_mib"), std::max(heap.PeakMebibytes(), heap.NowMebibytes()));
    };
    measure("adding", [&] {
      for (int i = 0; i < count_; ++i) {
        const std::string name = Cat("Model", i);
        const test::Protos protos(Cat("message ", name, " { string name = 1; ", fields, "}"),
                                  "proto3", name + ".proto");
        Must(store_->AddSchema(protos.files(), {.models = {name}}));
        for (const char* text : {"name: 'a'", "name: 'a' field_2: 'b'"})
          Must(store_->Set(name, protos.Bytes(name, text)));
      }
    });
    note_("journal_mb", static_cast<double>(engine().journal().file().UsedBytes()) / 1e6);
    store_.reset();
    measure("dump", [&] {
      note_("dump_mb", static_cast<double>(test::DumpOf(scratch_.path()).size()) / 1e6);
    });
    measure("verify", [&] { Must(test::Soundness(scratch_.path())); });
    measure("rebuild", [&] { Must(core::Rebuild(scratch_.path())); });
  }

  // `count` Sets have no request ids, and then as many have random ones of 36 characters.
  void OfRequestIds() {
    const std::vector<std::string> values = Resources(1000);
    SetAll(values);
    std::mt19937_64 random(1);
    const auto bytes_of_a_set = [&](bool has_id) {
      const double before = StoredBytes();
      const auto start = [&](size_t i, Callback<Versioned<std::string>> done) {
        const std::string id = absl::StrFormat("%016x----%016x", random(), random());
        store_->SetAsync("M", values[i % values.size()], {.request_id = has_id ? id : ""},
                         std::move(done));
      };
      CallEach(static_cast<size_t>(count_), kInFlight, HUGE_VAL, start,
               [](const auto& /*written*/) {});
      Settle();
      return (StoredBytes() - before) / count_;
    };
    const double without = bytes_of_a_set(false);
    note_("bytes", bytes_of_a_set(true) - without);
  }

  // For `count` seconds, 50,000 patches a second go to 100,000 resources. Every second, another
  // thread prunes what is 5 seconds old. asofd does the same, but first waits an hour for its clock
  // to be proven.
  void OfRetention() {
    constexpr int kResources = 100'000;
    SetAll(Resources(kResources));
    const std::jthread pruner([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::seconds(1)))
        Must(store_->Prune(std::chrono::system_clock::now() - std::chrono::seconds(5)));
    });
    std::mt19937 random(1);
    std::vector<std::string> patches(kBatchSize);
    const auto start = std::chrono::steady_clock::now();
    const Stopwatch stopwatch;
    double peak_bytes = 0;
    for (int batch = 0; batch < 50 * count_; ++batch) {
      for (std::string& patch : patches)
        patch =
            Value(std::uniform_int_distribution(0, kResources - 1)(random), Cat("n: ", random()));
      std::this_thread::sleep_until(start + batch * std::chrono::milliseconds(20));
      Must(store_->SetSome("M", patches));
      if (batch % 50 != 0) continue;
      const Stats stats = Must(store_->GetStats());
      peak_bytes =
          std::max(peak_bytes, static_cast<double>(stats.journal_bytes + stats.index_bytes));
    }
    note_("written", stopwatch.Rate(50 * kBatchSize * static_cast<size_t>(count_)));
    note_("peak_mb", peak_bytes / 1e6);
  }

 private:
  core::Engine& engine() const { return static_cast<core::LocalStore&>(*store_).engine(); }

  double StoredBytes() const {
    return static_cast<double>(engine().journal().file().UsedBytes() +
                               Must(store_->GetStats()).index_bytes);
  }

  static void Expect(bool holds) {
    if (!holds) throw std::runtime_error("an answer is wrong");
  }

  static double Millis(const std::function<void()>& job) {
    std::vector<double> millis(9);
    for (double& each : millis) {
      const Stopwatch stopwatch;
      job();
      each = 1000 * stopwatch.Seconds();
    }
    return Quantile(millis, 0.5);
  }

  std::string Value(int number, const std::string& rest) const {
    return protos_.Bytes("M", absl::StrFormat("name: 'r%07d' %s", number, rest));
  }

  std::vector<std::string> Resources(int count) const {
    std::vector<std::string> values;
    values.reserve(static_cast<size_t>(count));
    for (int i = 0; i < count; ++i) values.push_back(Value(i, "text: 'some words about it'"));
    return values;
  }

  static void InCalls(std::span<const std::string> items, const auto& call) {
    for (size_t i = 0; i < items.size(); i += kBatchSize) {
      const std::span some = items.subspan(i, std::min(kBatchSize, items.size() - i));
      Expect(Must(call(std::vector(some.begin(), some.end()))).failures.empty());
    }
  }

  void SetAll(const std::vector<std::string>& values) {
    InCalls(values, [&](const auto& some) { return store_->SetSome("M", some); });
    Settle();
  }

  void Settle() { Must(engine().index().materializer().Settle()); }

  const int count_;
  const Note note_;
  const test::Protos protos_{kListedModel};
  const test::Scratch scratch_;
  std::shared_ptr<Store> store_ = Must(Open(scratch_.path()));
};

void AddCost(const std::string& name, int tenfold, void (Costs::*job)()) {
  for (const int count : {tenfold / 10, tenfold}) {
    AddTrial("cost_of_" + name, Cat("among_", count), [=](const Note& note) {
      Costs costs(count, note);
      (costs.*job)();
    });
  }
}

}  // namespace

void AddCostSuites() {
  AddCost("deletions", 1'000'000, &Costs::AfterDeletions);
  AddCost("few_changes", 1'000'000, &Costs::OfFewChanges);
  AddCost("a_list", 50'000, &Costs::OfAPatchedList);
  AddCost("a_map", 50'000, &Costs::OfPatchesToAMap);
  AddCost("a_patch", 1'000'000, &Costs::OfSmallPatches);
  AddCost("schemas", 500, &Costs::OfSchemas);
  AddCost("request_ids", 1'000'000, &Costs::OfRequestIds);
  AddCost("retention", 200, &Costs::OfRetention);
}

}  // namespace asof::bench
