#!/usr/bin/env bash
# Builds and packs the package, and runs its tests. ASOF and ASOFD are the paths of those programs,
# and protoc is in PROTOC or on PATH.
# Usage: test.sh [tests/NAME.test.js]...
set -euo pipefail
ASOF=$(realpath -e "${ASOF:?set it to the path of asof}")
ASOFD=$(realpath -e "${ASOFD:?set it to the path of asofd}")
PROTOC=$(realpath -s "$(command -v "${PROTOC:-protoc}")")
export ASOF ASOFD PROTOC
cd "$(dirname "$0")"

scripts/install.sh
rm -rf build/packed build/models
mkdir build/packed build/models
npm pack --loglevel warn --pack-destination build/packed
"$PROTOC" -I tests/protos -I ../../proto --plugin=node_modules/.bin/protoc-gen-es \
  --es_out=build/models --es_opt=target=js,import_extension=js fleet.proto asof/options.proto

(($# > 0)) || set -- tests/*.test.js
# The timeout only turns a hang into a failure.
node --test --test-reporter=spec --test-concurrency=2 --test-timeout=180000 "$@"
