#!/usr/bin/env bash
# Generates src/gen from the service's .proto, with the protoc in PROTOC or on PATH.
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p build src/gen/asof/v1
fresh=$(mktemp -d build/generated.XXXXXX)
trap 'rm -rf "$fresh"' EXIT
"${PROTOC:-protoc}" -I ../../proto --plugin=node_modules/.bin/protoc-gen-es \
  --es_out="$fresh" --es_opt=target=ts,import_extension=js asof/v1/store.proto

# A rename is atomic, so a check that runs meanwhile never reads half a file.
mv "$fresh/asof/v1/store_pb.ts" src/gen/asof/v1/
