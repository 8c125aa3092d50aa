#!/usr/bin/env bash
# Installs what is missing, builds the programs, makes a .deb in build/deb and prints its path.
# Usage: deb.sh [CPACK_OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

{
  tools/install-packages.sh deb console
  tools/configure.sh build
  cmake --build build --parallel "$(nproc)" --target asof_command asofd asof_extension
  rm -rf build/deb
  cpack --config build/CPackConfig.cmake -B "$PWD/build/deb" "$@"
  if grep -qx 'asof_CONSOLE_FILES:INTERNAL=' build/CMakeCache.txt; then
    echo "Warning: this package has no web console. docs/install.md says what that needs."
  fi
} >&2
ls "$PWD"/build/deb/*.deb
