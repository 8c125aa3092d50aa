#!/usr/bin/env bash
# Changes a small fleet with the asof command, and then reads its past. Usage: tour.sh NEW_STORE
set -euo pipefail
store=${1:?Usage: $0 NEW_STORE}
here=$(dirname "$0")

show() {
  printf '\n$'
  for word in "$@"; do
    if [[ $word =~ ^[[:alnum:]_./:-]+$ ]]; then printf ' %s' "$word"; else printf ' %s' "${word@Q}"; fi
  done
  printf '\n'
  "$@"
}

show asof schema add "$store" "$here/fleet.proto"
show asof import "$store" Device "$here/devices.jsonl" --author inventory
before=$(asof get "$store" Device edge-1 | grep -o '"time":"[^"]*' | cut -d '"' -f 4)

show asof set "$store" Device '{"name": "edge-1", "firmware": "4.2"}' \
  --author rollout --comment 'Upgrade'
show asof set "$store" Device '{"name": "edge-1", "inService": false, "ports": {"eth1": {"up": false}}}' \
  --author monitor --comment 'Link lost'
show asof update "$store" Device '{"name": "edge-1", "dns": ["10.0.0.53"]}' --mask dns,labels.role \
  --author network --comment 'Add a resolver, and forget the role'
show asof delete "$store" Device edge-2 --author inventory

show asof list "$store" Device
show asof history "$store" Device edge-1
show asof diff "$store" Device --from "$before"
show asof get "$store" Device edge-1 --at "$before"
