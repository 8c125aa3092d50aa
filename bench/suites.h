// The groups of trials. See docs/benchmarks.md.
#ifndef ASOF_BENCH_SUITES_H_
#define ASOF_BENCH_SUITES_H_

#include "bench/workload.h"

namespace asof::bench {

// Each adds its trials, in a file of its own. Those with `rounds` take turns among their subjects.
void AddDaySuites(const Shape& shape, int rounds);
void AddHistorySuites(const Shape& shape, int rounds);
void AddQuestionSuites(const Shape& shape, int rounds);
void AddProofSuite(const Shape& shape, int rounds);
void AddDepthSuite(int rounds);
void AddNetworkSuite(const Shape& shape, int rounds);
void AddClusterSuite(const Shape& shape, int rounds);
void AddSyncSuites(const Shape& shape, int rounds);
void AddFormsSuites(const Shape& shape);
void AddLatencySuites(const Shape& shape);
void AddUpkeepSuite(const Shape& shape);
void AddSubscriberSuite(const Shape& shape, int rounds);
void AddCrowdSuites();
void AddCostSuites();
void AddGrowthSuite(const Shape& shape);

}  // namespace asof::bench

#endif  // ASOF_BENCH_SUITES_H_
