#!/usr/bin/env bash
# Makes the example in a temporary directory, serves it on loopback, and opens a browser if there is
# one. Ctrl-C stops the server and removes the store. asof and asofd must be on the PATH.
# Usage: serve.sh [PORT]. By default it takes any port that is free.
set -euo pipefail
port=${1:-0}
if (($# > 1)) || [[ ! $port =~ ^[0-9]+$ ]]; then
  echo "The only argument is a port, such as 7422." >&2
  exit 2
fi

work=$(mktemp -d)
server=
stop() {
  [[ -z $server ]] || { kill "$server" && wait "$server"; } 2>/dev/null || true
  rm -rf "$work"
}
trap stop EXIT
trap 'exit 0' INT TERM HUP

python3 -B "$(dirname "$0")/make_store.py" "$work/store"
mkfifo "$work/addresses"
asofd --data "$work/store" --listen 127.0.0.1:0 --http "127.0.0.1:$port" \
  >"$work/addresses" 2>"$work/log" &
server=$!
if ! { read -r tcp && read -r http; } <"$work/addresses"; then
  cat "$work/log" >&2
  exit 1
fi

echo "The console is at $http/ui/"
echo "To see a change arrive, try:"
echo "  $(command -v asof) set $tcp Device '{\"name\": \"ams-core-01\", \"status\": \"DEGRADED\"}'"
echo "Ctrl-C stops the server, and removes the example."

# With no desktop, xdg-open would start a browser for terminals, which cannot run the console.
browser=${BROWSER:-}
[[ -n $browser || -z ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]] || browser=xdg-open
if [[ -n $browser ]] && command -v "$browser" >/dev/null; then
  # In a session of its own, the browser is not stopped by that Ctrl-C.
  setsid --fork "$browser" "$http/ui/" </dev/null >/dev/null 2>&1
fi

wait "$server" || { cat "$work/log" >&2 && exit 1; }
