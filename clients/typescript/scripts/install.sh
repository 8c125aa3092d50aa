#!/usr/bin/env bash
# Installs the packages of the lock file, unless they are installed. Several can run at once.
# Usage: install.sh [DIRECTORY], which is this package's unless it is given.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

mkdir -p build
exec 9>build/install.lock
flock 9

wanted=$(cat package.json package-lock.json | sha256sum)
stamp=node_modules/.installed-from
if [[ ! -f $stamp || $(<$stamp) != "$wanted" ]]; then
  npm ci --ignore-scripts --prefer-offline --no-audit --no-fund
  echo "$wanted" >$stamp
fi
