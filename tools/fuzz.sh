#!/usr/bin/env bash
# Runs libFuzzer under ASan and UBSan. What it finds, and its corpus, stay in build/fuzz.
# Usage: fuzz.sh [SECONDS [frame | session | merge | mask | filter]...]
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-180}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(frame session merge mask filter)

tools/install-packages.sh test fuzz
tools/configure.sh build/fuzz -DCMAKE_CXX_COMPILER=clang++-19 -DASOF_BUILD_TESTS=ON \
  -DASOF_SANITIZE=address,undefined,fuzzer-no-link -DCMAKE_BUILD_TYPE=Debug \
  -DCMAKE_CXX_FLAGS_DEBUG="-O1 -g1 -w"
cmake --build build/fuzz --parallel "$(nproc)" --target asof_fuzzer

for target in "${targets[@]}"; do
  corpus=build/fuzz/corpus/$target
  ASOF_FUZZ_TARGET=$target ASOF_FUZZ_CORPUS=$corpus build/fuzz/bin/asof_fuzzer "$corpus" \
    -max_total_time="$seconds" -timeout=20 -artifact_prefix="build/fuzz/$target-" -print_final_stats=1
done
