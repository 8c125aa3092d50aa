#!/usr/bin/env bash
# Installs what is missing, builds the programs, makes a .deb in build/deb and prints its path.
# Usage: deb.sh [CPACK_OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

{
  tools/install-packages.sh deb
  tools/configure.sh build
  cmake --build build --parallel "$(nproc)" --target asof_command asofd asof_extension
  rm -rf build/deb
  cpack --config build/CPackConfig.cmake -B "$PWD/build/deb" "$@"
} >&2
ls "$PWD"/build/deb/*.deb
