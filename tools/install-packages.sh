#!/usr/bin/env bash
# Installs the packages that are missing, on Debian 12 or later, or on Ubuntu 24.04 or later.
# Usage: install-packages.sh [test] [deb] [console] [python] [bench] [cluster] [lint] [fuzz]
set -euo pipefail

# Debian 12's usual Boost is too old, and later releases lack this one.
boost=libboost-dev
grep -qsx VERSION_CODENAME=bookworm /etc/os-release && boost=libboost1.81-dev

packages=(g++ cmake ninja-build ccache protobuf-compiler libprotobuf-dev libprotoc-dev libabsl-dev
  liblmdb-dev libxxhash-dev libzstd-dev libssl-dev "$boost" libcli11-dev libspdlog-dev
  libgrpc++-dev prometheus-cpp-dev libcsv-dev libyaml-dev tao-pegtl-dev libsqlite3-dev
  pkgconf)
for_deb=(dpkg-dev file help2man python3)
for_python=(python3-dev pybind11-dev patchelf)
# Ubuntu has Chromium only as a snap.
for_browser=()
grep -qsx ID=debian /etc/os-release && for_browser=(chromium)

# A Node that is there already is kept, wherever it came from. Debian's own is installed only where
# it is new enough to build the console, which it is not in Debian 12 and Ubuntu 24.04.
for_console=(python3)
if ! "$(dirname "$0")/has-node.sh" && ! grep -qsxE 'VERSION_CODENAME=(bookworm|noble)' /etc/os-release
then
  for_console+=(nodejs npm)
fi

for group in "$@"; do
  case $group in
    test) packages+=(git libgtest-dev libgmock-dev libbenchmark-dev librocksdb-dev libmariadb-dev
      sqlite3 openssl curl python3-grpcio python3-protobuf protobuf-compiler-grpc etcd-server
      etcd-client "${for_deb[@]}" man-db "${for_python[@]}" python3-pandas python3-pip python3-venv
      "${for_console[@]}" "${for_browser[@]}") ;;
    deb) packages+=("${for_deb[@]}") ;;
    console) packages+=("${for_console[@]}") ;;
    python) packages+=("${for_python[@]}") ;;
    bench) packages+=(mariadb-server-core) ;;
    cluster) packages+=(etcd-server) ;;
    lint) packages+=(clang-format clang-tidy-19 flake8 mypy) ;;
    fuzz) packages+=(clang-19 libclang-rt-19-dev) ;;
    *) echo "Usage: $0 [test] [deb] [console] [python] [bench] [cluster] [lint] [fuzz]" >&2 && exit 2 ;;
  esac
done

if ! command -v apt-get >/dev/null; then
  echo "There is no apt-get here. Going on, as if these were installed: ${packages[*]}" >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  state=$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $state == installed ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Run this as root, and then try again: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo "${as_root[@]}")
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
