// Runs the benchmarks. See docs/benchmarks.md.
#include <benchmark/benchmark.h>

#include <CLI/CLI.hpp>
#include <fstream>
#include <iostream>

#include "absl/cleanup/cleanup.h"
#include "bench/report.h"
#include "bench/suites.h"
#include "server/host/descriptors.h"

int main(int argc, char** argv) try {
  namespace bench = asof::bench;
  benchmark::Initialize(&argc, argv);
  bench::Shape shape;
  int rounds = 3;
  std::string results;
  CLI::App app("Measures asof beside its peers");
  app.add_option("--rounds", rounds)->check(CLI::Range(1, 99));
  app.add_option("--resources", shape.resources)->check(CLI::Range(1000, 1'000'000));
  app.add_option("--results", results);
  CLI11_PARSE(app, argc, argv);
  shape.patches = shape.resources * (bench::Shape().patches / bench::Shape().resources);

  asof::server::RaiseDescriptorLimit();
  bench::AddDaySuites(shape, rounds);
  bench::AddDepthSuite(rounds);
  bench::AddNetworkSuite(shape, rounds);
  bench::AddClusterSuite(shape, rounds);
  bench::AddSyncSuites(shape, rounds);
  bench::AddFormsSuites(shape);
  bench::AddLatencySuites(shape);
  bench::AddUpkeepSuite(shape);
  bench::AddSubscriberSuite(shape, rounds);
  bench::AddCrowdSuites();
  bench::AddCostSuites();
  bench::AddHistorySuites(shape, rounds);
  bench::AddQuestionSuites(shape, rounds);
  bench::AddProofSuite(shape, rounds);
  bench::AddGrowthSuite(shape);
  // They may hold stores, which must close before exit.
  const absl::Cleanup closing = [] { benchmark::ClearRegisteredBenchmarks(); };
  if (benchmark::RunSpecifiedBenchmarks() == 0) return 1;

  std::cout << '\n' << bench::FiguresAsTable();
  if (!results.empty() && !(std::ofstream(results) << bench::FiguresAsJson() << '\n' << std::flush))
    throw std::runtime_error("cannot write " + results);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
