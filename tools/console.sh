#!/usr/bin/env bash
# Installs what is missing, builds asofd with its web console, and opens that on an example with six
# months of history. Ctrl-C stops it.
# Usage: console.sh [PORT]. By default it takes any port that is free.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/install-packages.sh console
if ! tools/has-node.sh; then
  echo "The console cannot be built without npm and Node 20.19 or later: see docs/install.md" >&2
  exit 1
fi
tools/configure.sh build -DASOF_BUILD_CONSOLE=ON
cmake --build build --parallel "$(nproc)" --target asof_command asofd
PATH=$PWD/build/bin:$PATH exec examples/console/serve.sh "$@"
