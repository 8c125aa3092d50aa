#include "bench/figures.h"

#include <benchmark/benchmark.h>
#include <unistd.h>

#include "bench/meters.h"

namespace asof::bench {
namespace {

std::vector<Figure>& Figures() {
  static std::vector<Figure> figures;
  return figures;
}

template <typename Item>
Item& FindOrAdd(std::vector<Item>& items, const std::string& name) {
  const auto found = std::ranges::find(items, name, &Item::name);
  return found != items.end() ? *found : items.emplace_back(Item{name, {}});
}

}  // namespace

double Figure::Subject::median() const { return Quantile(runs, 0.5); }

double Figure::Subject::RatioTo(const Subject& other) const {
  std::vector<double> ratios(std::min(runs.size(), other.runs.size()));
  for (size_t i = 0; i < ratios.size(); ++i) ratios[i] = runs[i] / other.runs[i];
  return Quantile(ratios, 0.5);
}

const std::vector<Figure>& AllFigures() { return Figures(); }

void AddSharedTrial(const std::string& suite, const std::string& name,
                    std::function<void(const NoteOf&)> run) {
  const auto trial = [suite, name, run = std::move(run)](benchmark::State& state) {
    const auto note = [&](const std::string& subject, const std::string& measure, double value) {
      if (subject == name) state.counters[measure] = value;
      FindOrAdd(FindOrAdd(Figures(), suite + "." + measure).subjects, subject)
          .runs.push_back(value);
    };
    sync();  // The disk has then done with the trial before.
    while (state.KeepRunning())
      run([&](const std::string& subject) { return std::bind_front(note, subject); });
  };
  benchmark::RegisterBenchmark((suite + "/" + name).c_str(), trial)
      ->Iterations(1)
      ->Unit(benchmark::kSecond);
}

void AddTrial(const std::string& suite, const std::string& subject,
              std::function<void(const Note&)> run) {
  AddSharedTrial(suite, subject,
                 [subject, run = std::move(run)](const NoteOf& note_of) { run(note_of(subject)); });
}

}  // namespace asof::bench
