#!/usr/bin/env bash
# Makes the wheel from a build directory, and installs it in a fresh virtual environment, with no
# package index. The environment also sees the system's packages, for pandas and protobuf.
# Usage: install.sh PYTHON BUILD_DIRECTORY ENVIRONMENT
set -euo pipefail
python=$1 build=$(realpath "$2") environment=$3
export PYTHONDONTWRITEBYTECODE=1
pip=(-m pip --isolated --disable-pip-version-check --no-cache-dir --quiet)

"$python" -m venv --clear --without-pip --system-site-packages "$environment"
"$environment/bin/python" "${pip[@]}" wheel --no-index --config-settings build-dir="$build" \
  --wheel-dir "$environment/wheel" "$(realpath "$(dirname "$0")/..")"
"$environment/bin/python" "${pip[@]}" install --no-index --ignore-installed "$environment"/wheel/*.whl
