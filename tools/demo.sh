#!/usr/bin/env bash
# Installs what is missing, builds the asof command, runs the fleet example, and then builds asofd.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/install-packages.sh
# With the flags of test.sh, so that it can use these objects. Another compiler may have warnings
# that GCC 12 lacks, and those must not stop a first try.
werror=OFF
if [[ $("${CXX:-c++}" -dumpversion) == 12 ]]; then werror=ON; fi
tools/configure.sh build -DASOF_WERROR=$werror
cmake --build build --parallel "$(nproc)" --target asof_command
rm -rf build/demo
PATH=$PWD/build/bin:$PATH examples/fleet/tour.sh build/demo

printf '\nBuilding the server and the example in C++.\n'
cmake --build build --parallel "$(nproc)" --target asofd fleet_example
printf '\nTo see history in a browser, run tools/console.sh\n'
