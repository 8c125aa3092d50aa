// Trials, and the figures that they note.
#ifndef ASOF_BENCH_FIGURES_H_
#define ASOF_BENCH_FIGURES_H_

#include <functional>
#include <string>
#include <vector>

namespace asof::bench {

// One measure of a suite, for each subject in the order of their first trials.
struct Figure {
  struct Subject {
    std::string name;
    std::vector<double> runs;

    double median() const;
    // The median of its runs' ratios to those that `other` made in the same turns.
    double RatioTo(const Subject& other) const;
  };

  std::string name;  // The suite's, a dot, and the measure's.
  std::vector<Subject> subjects;
};

const std::vector<Figure>& AllFigures();

using Note = std::function<void(const std::string& measure, double value)>;

using NoteOf = std::function<Note(const std::string& subject)>;

// Trials run in the order of their adding, each once, as benchmarks called `suite`/`subject`.
// A failure throws.
void AddTrial(const std::string& suite, const std::string& subject,
              std::function<void(const Note&)> run);
// One in which several subjects take turns.
void AddSharedTrial(const std::string& suite, const std::string& name,
                    std::function<void(const NoteOf&)> run);

}  // namespace asof::bench

#endif  // ASOF_BENCH_FIGURES_H_
