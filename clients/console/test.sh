#!/usr/bin/env bash
# Tests the console that is embedded in ASOFD, in the chromium that is in CHROMIUM or on PATH. ASOF
# is the path of the command.
# Usage: test.sh [tests/NAME.test.js]...
set -euo pipefail
ASOF=$(realpath -e "${ASOF:?set it to the path of asof}")
ASOFD=$(realpath -e "${ASOFD:?set it to the path of asofd}")
CHROMIUM=$(command -v "${CHROMIUM:-chromium}") || {
  echo "There is no chromium. Install it, or set CHROMIUM to its path." >&2
  exit 1
}
export ASOF ASOFD CHROMIUM
cd "$(dirname "$0")"

./prepare.sh
(($# > 0)) || set -- tests/*.test.js
# The timeout only turns a hang into a failure.
node --test --test-reporter=spec --test-concurrency=2 --test-timeout=400000 "$@"
