// The targets, and how a run's figures are shown.
#ifndef ASOF_BENCH_REPORT_H_
#define ASOF_BENCH_REPORT_H_

#include <string>

namespace asof::bench {

// A target whose trials did not run is left out of both.
std::string FiguresAsTable();
std::string FiguresAsJson();

}  // namespace asof::bench

#endif  // ASOF_BENCH_REPORT_H_
