#!/usr/bin/env bash
# Installs what is missing, builds the asof command and runs the fleet example.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/install-packages.sh
tools/configure.sh build
cmake --build build --parallel "$(nproc)" --target asof_command asofd fleet_example
rm -rf build/demo
PATH=$PWD/build/bin:$PATH examples/fleet/tour.sh build/demo
