#!/usr/bin/env bash
# Starts three members of etcd and three nodes on loopback, to try. Ctrl-C stops them.
# Usage: cluster.sh [DIR], which keeps their files and logs: build/cluster unless it is given.
set -euo pipefail
directory=$(realpath -m "${1:-$(dirname "$0")/../build/cluster}")
cd "$(dirname "$0")/.."

tools/install-packages.sh cluster
tools/configure.sh build
cmake --build build --parallel "$(nproc)" --target asof_command asofd
mkdir -p "$directory"

nodes=()
members=()
stop() {
  # The nodes go first, so that they can give their leases back.
  for process in "${nodes[@]}"; do kill "$process" 2>/dev/null && wait "$process" || true; done
  kill -KILL "${members[@]}" 2>/dev/null || true
  wait 2>/dev/null
}
trap stop EXIT
trap 'exit 0' INT TERM

host=127.0.0.1
for i in 0 1 2; do
  setsid etcd --name "etcd$i" --data-dir "$directory/etcd$i" --logger zap --log-level warn \
    --listen-client-urls "http://$host:743$i" --advertise-client-urls "http://$host:743$i" \
    --listen-peer-urls "http://$host:744$i" --initial-advertise-peer-urls "http://$host:744$i" \
    --initial-cluster "etcd0=http://$host:7440,etcd1=http://$host:7441,etcd2=http://$host:7442" \
    >"$directory/etcd$i.log" 2>&1 &
  members+=($!)
  build/bin/asofd --data "$directory/node$i" --listen "$host:745$i" --cluster local \
    --etcd "$host:7430,$host:7431,$host:7432" >"$directory/node$i.log" 2>&1 &
  nodes+=($!)
done

store=tcp://$host:7450,$host:7451,$host:7452
for ((tries = 0; ; ++tries)); do
  list=$(build/bin/asof cluster list "$store" 2>/dev/null || true)
  (($(grep -c '"leader"' <<<"$list") == 1 && $(grep -c '"follower"' <<<"$list") == 2)) && break
  if ((tries == 50)) || ! kill -0 "${nodes[@]}" "${members[@]}" 2>/dev/null; then
    echo "The cluster has not started: see the logs in $directory" >&2
    exit 1
  fi
  sleep 0.2
done
build/bin/asof cluster list "$store"
echo
echo "The nodes' processes, in that order: ${nodes[*]}. Kill one, and the others carry on."
echo "Try: build/bin/asof schema add $store examples/fleet/fleet.proto"
wait
