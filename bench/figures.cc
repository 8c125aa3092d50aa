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

const std::vector<Figure>& AllFigures() { return Figures(); }

void AddTrial(const std::string& suite, const std::string& subject,
              std::function<void(const Note&)> run) {
  const auto trial = [suite, subject, run = std::move(run)](benchmark::State& state) {
    sync();  // The disk has then done with the trial before.
    while (state.KeepRunning()) {
      run([&](const std::string& measure, double value) {
        state.counters[measure] = value;
        FindOrAdd(FindOrAdd(Figures(), suite + "." + measure).subjects, subject)
            .runs.push_back(value);
      });
    }
  };
  benchmark::RegisterBenchmark((suite + "/" + subject).c_str(), trial)
      ->Iterations(1)
      ->Unit(benchmark::kSecond);
}

}  // namespace asof::bench
