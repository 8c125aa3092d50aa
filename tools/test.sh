#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests.
# Usage: test.sh [asan | tsan] [CTEST_OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

directory=build
options=(-DASOF_WERROR=ON -DASOF_BUILD_TESTS=ON -DASOF_BUILD_BENCHMARKS=ON -DASOF_BUILD_PYTHON=ON
  -DASOF_BUILD_CONSOLE=ON)
launcher=()
if [[ ${1:-} == asan || ${1:-} == tsan ]]; then
  directory=build/$1
  sanitizers=address,undefined
  if [[ $1 == tsan ]]; then
    sanitizers=thread
    # GCC 12's ThreadSanitizer cannot start under the address randomisation of recent kernels.
    setarch -R true 2>/dev/null && launcher=(setarch -R)
  fi
  options=(-DASOF_BUILD_TESTS=ON -DASOF_SANITIZE="$sanitizers" -DCMAKE_BUILD_TYPE=Debug
    -DCMAKE_CXX_FLAGS_DEBUG="-O1 -g1")
  # Neither runs npm. One serves a stand-in for the console, and the other is tested without any.
  [[ $1 == tsan ]] || options+=(-DASOF_CONSOLE_DIR="$PWD/tests/api/stand_in_console")
  shift
fi

tools/install-packages.sh test
tools/configure.sh "$directory" "${options[@]}"
cmake --build "$directory" --parallel "$(nproc)"
"${launcher[@]}" ctest --test-dir "$directory" --parallel "$(nproc)" --output-on-failure "$@"
