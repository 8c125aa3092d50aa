// Runs the benchmarks. See docs/benchmarks.md.

#include <exception>
#include <iostream>
#include <vector>

#include "bench/suites.h"
#include "bench/workload.h"
#include "log/status.h"

namespace asof::bench {
namespace {

std::string MeanSize(const std::vector<Write>& writes) {
  size_t bytes = 0;
  for (const Write& write : writes) bytes += write.value.size();
  return Cat(static_cast<double>(bytes) / static_cast<double>(writes.size()));
}

void Run() {
  benchmark::AddCustomContext("resource_bytes", MeanSize(Workload::Get().resources));
  benchmark::AddCustomContext("patch_bytes", MeanSize(Workload::Get().patches));
  AddHistorySuite();
  AddSubscriberSuite();
  AddServerSuite();
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace asof::bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  asof::bench::Run();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
