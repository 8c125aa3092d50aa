#!/usr/bin/env bash
# Checks the format, the Python, the TypeScript, the direction of includes, the locks, and clang-tidy's findings.
# Usage: lint.sh [FILE]... Files that are named are checked one by one.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/install-packages.sh test lint
directory=build/lint units=targets files=("$@")
if (($# > 0)); then
  directory=build/lint-files units=files
else
  mapfile -t files < <(git ls-files '*.cc' '*.h')
fi

clang-format --dry-run --Werror "${files[@]}"
/usr/bin/python3 -m flake8 examples tests tools
for folder in examples/console examples/python tools; do
  /usr/bin/python3 -m mypy --strict --cache-dir=/dev/null $folder
done
clients/python/lint.sh
clients/typescript/lint.sh
clients/console/lint.sh
/usr/bin/python3 tools/check_includes.py

tools/configure.sh $directory -DASOF_BUILD_TESTS=ON -DASOF_BUILD_BENCHMARKS=ON -DASOF_UNITS=$units \
  -DASOF_BUILD_PYTHON=ON -DASOF_BUILD_CONSOLE=OFF -DCMAKE_CXX_FLAGS_RELEASE=-DNDEBUG \
  -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON
cmake --build $directory --target asof_protos
/usr/bin/python3 tools/tidy.py $directory "$@"
