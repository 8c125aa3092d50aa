#!/usr/bin/env bash
# Installs the packages of the console and of the TypeScript package, whose source the console
# imports, and generates that package's code.
set -euo pipefail
cd "$(dirname "$0")"

../typescript/scripts/install.sh
../typescript/scripts/install.sh "$PWD"
../typescript/scripts/generate.sh
