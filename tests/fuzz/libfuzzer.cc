// libFuzzer's way in. $ASOF_FUZZ_TARGET names the target, and $ASOF_FUZZ_CORPUS gets its seeds.

#include <cstdint>
#include <cstdlib>
#include <filesystem>

#include "core/compat/protobuf.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scratch.h"

namespace {

// NOLINTBEGIN(concurrency-mt-unsafe): nothing sets the environment.
const asof::test::FuzzTarget& Target() {
  static const asof::test::FuzzTarget kTarget =
      asof::test::kFuzzTargets.at(std::getenv("ASOF_FUZZ_TARGET"))();
  return kTarget;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  asof::core::SilenceProtobufLog();
  const std::filesystem::path corpus = std::getenv("ASOF_FUZZ_CORPUS");
  for (size_t i = 0; i < Target().seeds.size(); ++i)
    asof::test::WriteFile(corpus / ("seed-" + std::to_string(i)), Target().seeds[i]);
  return 0;
}
// NOLINTEND(concurrency-mt-unsafe)

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  Target().run({reinterpret_cast<const char*>(data), size});
  return 0;
}
