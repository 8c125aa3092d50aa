#!/usr/bin/env bash
# Runs flake8 and mypy on the Python package. tools/lint.sh checks its C++ with the rest.
set -euo pipefail
cd "$(dirname "$0")"

/usr/bin/python3 -m flake8 --config ../../.flake8 .
/usr/bin/python3 -m mypy --strict --cache-dir=/dev/null asof build_backend.py benchmark
