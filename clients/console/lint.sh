#!/usr/bin/env bash
# Runs tsc on the source, and eslint and prettier on the source and the tests. It needs protoc, in
# PROTOC or on PATH.
set -euo pipefail
cd "$(dirname "$0")"

./prepare.sh
node_modules/.bin/tsc --noEmit
node_modules/.bin/eslint --max-warnings 0 .
node_modules/.bin/prettier --log-level warn --check src tests
