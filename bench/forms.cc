// The ways to write the same patches to asof, against each other.
#include <map>
#include <random>

#include "bench/figures.h"
#include "bench/meters.h"
#include "bench/subject.h"
#include "bench/suites.h"
#include "core/operate/files.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::bench {
namespace {

using Forms = std::vector<std::pair<std::string, AsofWrites>>;

// Each form has a store of its own. In a turn they all do the same, in an order that is drawn anew.
class FormsTrial {
 public:
  FormsTrial(const Shape& shape, Forms forms, NoteOf note_of)
      : workload_(Workload::Of(shape)), forms_(std::move(forms)), note_of_(std::move(note_of)) {}

  void MeasureInUse() {
    Load();
    MeasureWrites();
    MeasureReads();
    MeasureLogging();
  }

  void MeasureLoggingAlone() {
    Load();
    MeasureLogging();
  }

  void MeasureRebuilds() {
    Load();
    for (const auto& [name, subject] : subjects_) subject->ApplyAll(workload_.patches);
    subjects_.clear();
    for (size_t turn = 0; turn < kTurns; ++turn) {
      TakeTurn([&](const std::string& name) {
        const Stopwatch stopwatch;
        const uint64_t commits = test::Must(core::Rebuild(scratch_ / name)).commits;
        return Rates{{"rebuilt_commits", stopwatch.Rate(commits)}};
      });
    }
  }

 private:
  static constexpr size_t kTurns = 30;
  static constexpr size_t kLoggingTurns = 200;
  static constexpr size_t kShortTurns = 300;

  using Rates = std::map<std::string, double>;

  void Load() {
    for (const auto& [name, writes] : forms_) {
      subjects_[name] = NewAsof(workload_, scratch_ / name, writes);
      subjects_[name]->ApplyAll(workload_.resources);
    }
  }

  // The patches are gone through again when they run out.
  Writes PatchesOf(size_t turn, size_t count) const {
    return Writes(workload_.patches)
        .subspan(turn % (workload_.patches.size() / count) * count, count);
  }

  void TakeTurn(const std::function<Rates(const std::string& name)>& measure) {
    Forms order = forms_;
    std::ranges::shuffle(order, random_);
    std::map<std::string, Rates> rates;
    for (const auto& [name, writes] : order) rates[name] = measure(name);
    for (const auto& [name, writes] : forms_) {
      for (const auto& [what, rate] : rates[name]) note_of_(name)(what, rate);
    }
  }

  void MeasureWrites() {
    std::map<std::string, double> bytes;
    for (const auto& [name, writes] : forms_) bytes[name] = subjects_[name]->JournalBytes();
    const size_t count = workload_.patches.size() / kTurns;
    for (size_t turn = 0; turn < kTurns; ++turn) {
      TakeTurn([&](const std::string& name) {
        const Stopwatch stopwatch;
        subjects_[name]->ApplyInBatches(PatchesOf(turn, count));
        const double calls = stopwatch.Rate(count);
        subjects_[name]->Settle();
        return Rates{{"calls", calls}, {"writes", stopwatch.Rate(count)}};
      });
    }
    for (const auto& [name, writes] : forms_) {
      note_of_(name)("journal_bytes_each", (subjects_[name]->JournalBytes() - bytes[name]) /
                                               static_cast<double>(kTurns * count));
    }
  }

  void MeasureReads() {
    constexpr size_t kChecked = 1000;
    for (const auto& [name, subject] : subjects_) {
      std::vector<std::string> answers;
      for (const Query& query : workload_.Queries(kChecked, workload_.patches.size(), 1))
        answers.push_back(
            subject->Read(workload_.keys[query.resource], subject->TimeOf(query.write)));
      CheckAnswers(workload_.shape.whole_ports ? "forms of ports" : "forms", answers);
      subject->WarmUp();
    }
    for (size_t turn = 0; turn < kShortTurns; ++turn) {
      TakeTurn([&](const std::string& name) {
        return Rates{{"past_reads", subjects_[name]->PastReadRate(0.01)}};
      });
    }
  }

  void MeasureLogging() {
    constexpr size_t kBatches = 5;
    for (size_t turn = 0; turn < kLoggingTurns; ++turn) {
      TakeTurn([&](const std::string& name) {
        double seconds = 0;
        for (size_t i = 0; i < kBatches; ++i)
          seconds += subjects_[name]->TimeLogging(PatchesOf(turn * kBatches + i, kBatchSize));
        subjects_[name]->Settle();
        return Rates{{"logged", kBatches * kBatchSize / seconds}};
      });
    }
  }

  const Workload& workload_;
  const Forms forms_;
  const NoteOf note_of_;
  const test::Scratch scratch_;
  std::map<std::string, std::unique_ptr<AsofSubject>> subjects_;
  std::mt19937 random_{1};
};

Shape PartOf(Shape shape, size_t parts) {
  shape.resources /= parts;
  shape.patches /= parts;
  return shape;
}

void AddForms(const std::string& suite, const Shape& shape, const Forms& forms) {
  AddSharedTrial(suite, "in_use", [=](const NoteOf& note_of) {
    FormsTrial(PartOf(shape, 2), forms, note_of).MeasureInUse();
  });
  AddSharedTrial(suite, "rebuilds", [=](const NoteOf& note_of) {
    FormsTrial(PartOf(shape, 20), forms, note_of).MeasureRebuilds();
  });
}

}  // namespace

void AddFormsSuites(const Shape& shape) {
  using enum AsofWrites;
  AddForms("forms", shape,
           {{"sets", kSets},
            {"sets_again", kSets},
            {"key_only_updates", kKeyOnlyUpdates},
            {"clearing_updates", kClearingUpdates},
            {"ignoring_updates", kIgnoringUpdates},
            {"unremembered_updates", kUnrememberedUpdates},
            {"updates", kUpdates}});
  Shape of_ports = shape;
  of_ports.whole_ports = true;
  AddForms("forms_of_ports", of_ports,
           {{"sets", kSets},
            {"sets_again", kSets},
            {"key_only_updates", kKeyOnlyUpdates},
            {"clearing_updates", kClearingUpdates},
            {"replacing_updates", kReplacingUpdates}});
  AddSharedTrial("forms_tenfold", "logging", [=](const NoteOf& note_of) {
    FormsTrial({.resources = 10 * shape.resources, .patches = shape.patches / 5},
               {{"sets", kSets}, {"key_only_updates", kKeyOnlyUpdates}}, note_of)
        .MeasureLoggingAlone();
  });
}

}  // namespace asof::bench
