#!/usr/bin/env bash
# Checks the format, the Python, the direction of includes, and clang-tidy's findings.
# Usage: lint.sh [FILE]... Files that are named are checked one by one.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/install-packages.sh test lint
units=("$@")
directory=build/lint
unity=ON
if (($# > 0)); then directory=build/lint-files unity=OFF; fi
tools/configure.sh $directory -DASOF_BUILD_TESTS=ON -DASOF_BUILD_BENCHMARKS=ON \
  -DCMAKE_CXX_FLAGS_RELEASE=-DNDEBUG -DCMAKE_UNITY_BUILD=$unity
cmake --build $directory --target asof_protos
if (($# == 0)); then
  mapfile -t units < <(sed -n 's/^ *"file": "\(.*\.cxx\)".*/\1/p' $directory/compile_commands.json)
  mapfile -t files < <(git ls-files '*.cc' '*.h')
  set -- "${files[@]}"
fi

clang-format --dry-run --Werror "$@"
/usr/bin/python3 -m flake8 examples tests
/usr/bin/python3 -m mypy --strict --cache-dir=/dev/null examples/python

# Each folder uses only those before it, and the public headers use none.
folders=(log index core server tools tests bench)
wrong=0
for ((i = 0; i < 5; ++i)); do
  later=$(IFS='|' && echo "${folders[*]:i+1}")
  if grep -rnE "#include \"($later)/" "${folders[i]}"; then wrong=1; fi
done
if grep -rnE '#include "(asof|google)/' log index; then wrong=1; fi
if grep -rnE '#include ["<](log/|index/|core/|server/|lmdb|boost/)' core/include server/client/include; then wrong=1; fi
if ((wrong)); then
  echo "These includes go against the order of the folders: see docs/architecture.md" >&2
  exit 1
fi

printf '%s\n' "${units[@]}" | { grep -E '\.(cc|cxx)$' || true; } |
  xargs --no-run-if-empty --delimiter='\n' --max-args=1 --max-procs="$(nproc)" \
    clang-tidy-19 -p $directory --quiet 2> >(grep -v 'warnings\? generated' >&2)
