// Code that takes untrusted bytes, as libFuzzer and the quick tests both drive it.
#ifndef ASOF_TESTS_FUZZ_TARGETS_H_
#define ASOF_TESTS_FUZZ_TARGETS_H_

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace asof::test {

struct FuzzTarget {
  // It throws if something that must hold does not. It returns whether the input was accepted.
  std::function<bool(std::string_view)> run;
  std::vector<std::string> seeds;  // Sound inputs to start from.
};

FuzzTarget FrameTarget();    // The frame decoder, and the parser behind it.
FuzzTarget SessionTarget();  // Those frames, as calls on a real store.
FuzzTarget MergeTarget();    // Canonical form and the wire merge.
FuzzTarget MaskTarget();     // The mask parser.
FuzzTarget FilterTarget();   // The parsers of filters and orders, and what they compile.

inline const std::map<std::string, FuzzTarget (*)()> kFuzzTargets = {{"frame", FrameTarget},
                                                                     {"session", SessionTarget},
                                                                     {"merge", MergeTarget},
                                                                     {"mask", MaskTarget},
                                                                     {"filter", FilterTarget}};

inline void Require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

}  // namespace asof::test

#endif  // ASOF_TESTS_FUZZ_TARGETS_H_
