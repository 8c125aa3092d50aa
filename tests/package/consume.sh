#!/usr/bin/env bash
# Builds a copy of the fleet example outside the checkout, and runs it.
# Usage: consume.sh installed|fetched SOURCE_DIRECTORY BUILD_DIRECTORY
set -euo pipefail
way=$1 source=$2 build=$3

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$source/examples/fleet" "$work/app"

# The embedded library must not ask for any of these.
options=(--no-warn-unused-cli)
for package in Boost gRPC GTest benchmark CLI11; do
  options+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done

if [[ $way == installed ]]; then
  cmake --install "$build" --prefix "$work/staged" >/dev/null
  mv "$work/staged" "$work/prefix" # The package must not depend on where it was installed.
  options+=(-DCMAKE_PREFIX_PATH="$work/prefix")
else
  mkdir "$work/asof"
  cp -r "$source"/{CMakeLists.txt,proto,log,index,core,server,tools} "$work/asof"
  git -C "$work/asof" init --quiet --initial-branch=main
  git -C "$work/asof" add .
  git -C "$work/asof" -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false \
    commit --quiet --message 'A copy'
  options+=(-DASOF_GIT_URL="file://$work/asof" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=)
fi

cmake -S "$work/app" -B "$work/build" "${options[@]}"
cmake --build "$work/build" --parallel "$(nproc)"
run() {
  "$work/build/fleet_example" "$1" |
    grep -x 'Before the upgrade: edge-1 in lisbon runs 4.1'
}
run "$work/store"
if grep -rlE '/(boost|grpc|grpcpp|gtest|CLI)/' "$work/build" --include='*.d'; then
  echo "These used headers that the embedded library must not need" >&2
  exit 1
fi

# The installed client needs no Boost either, but one that is fetched is built with it.
[[ $way == installed ]] || options+=(-DCMAKE_DISABLE_FIND_PACKAGE_Boost=OFF)
cmake -S "$work/app" -B "$work/build" "${options[@]}" -DFLEET_REMOTE=ON
cmake --build "$work/build" --parallel "$(nproc)"
exec {ready}< <(exec "$build/bin/asofd" --data "$work/served" --listen 127.0.0.1:0)
server=$!
trap 'kill "$server"; wait "$server"; rm -rf "$work"' EXIT
read -r url <&"$ready"
run "$url"
