#!/usr/bin/env bash
# Builds asof with other libraries than Debian 12's, runs its tests there, and checks that the two
# builds can use each other's stores. Run tools/test.sh first, for the build to compare with.
#
# Usage: test-elsewhere.sh (debian13 | conda) [CTEST_OPTION]...
#   debian13  In a chroot, so it needs root and debootstrap.
#   conda     With conda-forge's compiler, protobuf, abseil and gRPC, so it needs micromamba.
# All that it installs and builds is under $ASOF_ELSEWHERE, by default build/elsewhere.
set -euo pipefail
cd "$(dirname "$0")/.."
source=$PWD
way=${1:-}
place=${ASOF_ELSEWHERE:-$source/build/elsewhere}/$way
work=$place/work
options=(-DASOF_WERROR=ON -DASOF_BUILD_TESTS=ON)
launcher=()
# The console depends on none of the libraries, so the one that test.sh has built will do.
options+=(-DASOF_BUILD_CONSOLE=OFF)
[[ ! -f build/console/index.html ]] || options+=(-DASOF_CONSOLE_DIR="$source/build/console")

# Each way defines `there`, which runs a command in the source directory with its libraries.
case $way in
  debian13)
    mkdir -p "$work"
    [[ -x $place/root/usr/bin/apt-get ]] || debootstrap --variant=minbase trixie "$place/root"
    # The servers that the tests install must not start by themselves.
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$place/root/usr/sbin/policy-rc.d"
    there() {
      # The mounts last only as long as the command.
      unshare --mount sh -ec 'root=$1 source=$2 work=$3; shift 3
        for path in /dev /proc /sys "$source" "$work"; do
          mkdir -p "$root$path" && mount --rbind "$path" "$root$path"
        done
        exec chroot "$root" env -C "$source" PATH=/usr/sbin:/usr/bin "$@"' \
        sh "$place/root" "$source" "$work" "$@"
    }
    there tools/install-packages.sh test
    ;;
  conda)
    # conda-forge lacks PEGTL and libcsv, and the tests run Debian's Python, etcd and curl.
    tools/install-packages.sh test
    mkdir -p "$work" "$place"/debian/{include,lib,share}
    cp -a /usr/include/{tao,csv.h} "$place/debian/include"
    cp -a /usr/lib/*/libcsv.so* "$place/debian/lib"
    cp -a /usr/share/pegtl "$place/debian/share"
    [[ -d $place/env ]] || micromamba create --yes --prefix "$place/env" --channel conda-forge \
      cxx-compiler cmake ninja pkg-config libprotobuf libabseil libgrpc lmdb=0.9 xxhash zstd openssl \
      libboost-headers cli11 spdlog prometheus-cpp yaml libsqlite gtest gmock
    there() { micromamba run --prefix "$place/env" "$@"; }
    # Debian's Python would otherwise load its own C++ library, which is too old for the SQL extension.
    launcher=(env LD_PRELOAD="$place/env/lib/libstdc++.so.6")
    options+=(-DCMAKE_PREFIX_PATH="$place/env;$place/debian")
    ;;
  *) echo "Usage: $0 (debian13 | conda) [CTEST_OPTION]..." >&2 && exit 2 ;;
esac
shift

there tools/configure.sh "$work/build" "${options[@]}"
there cmake --build "$work/build" --parallel "$(nproc)"

ours() { "$source/build/bin/asof" "$@"; }
theirs() { there "$work/build/bin/asof" "$@"; }
for pair in "ours theirs" "theirs ours"; do
  read -r first second <<<"$pair"
  store=$work/store
  rm -rf "$store"
  $first schema add "$store" examples/fleet/fleet.proto
  $first import "$store" Device examples/fleet/devices.jsonl
  $first index add "$store" Device site
  $second schema add "$store" examples/fleet/fleet.proto
  $second set "$store" Device '{"name": "edge-1", "site": "elsewhere"}'
  $first verify "$store"
  $second verify "$store"
  cmp <($first dump "$store") <($second dump "$store")
done >/dev/null
echo "The two builds use each other's stores."

there "${launcher[@]}" ctest --test-dir "$work/build" --parallel "$(nproc)" --output-on-failure "$@"
