#!/usr/bin/env bash
# Builds the console's files into a directory. It needs protoc, in PROTOC or on PATH.
# Usage: build.sh DIRECTORY
set -euo pipefail
out=$(realpath -m "${1:?give the directory to build into}")
cd "$(dirname "$0")"

./prepare.sh
node_modules/.bin/vite build --logLevel warn --outDir "$out" --emptyOutDir
