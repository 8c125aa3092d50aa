#!/usr/bin/env bash
# Runs cmake with Ninja and ccache. Usage: configure.sh DIRECTORY [CMAKE_OPTION]...
set -euo pipefail

directory=$1
shift
# A directory that plain cmake made keeps its generator.
if [[ ! -f $directory/CMakeCache.txt ]]; then
  command -v ninja >/dev/null && set -- -G Ninja "$@"
  # ccache passes over precompiled headers unless it has this setting.
  command -v ccache >/dev/null &&
    set -- "-DCMAKE_CXX_COMPILER_LAUNCHER=env;CCACHE_SLOPPINESS=pch_defines,time_macros;ccache" "$@"
fi
cmake -S "$(dirname "$0")/.." -B "$directory" --log-level=WARNING "$@"
