#!/usr/bin/env bash
# Succeeds if there are a Node and an npm that can build the web console.
set -euo pipefail

command -v npm >/dev/null && command -v node >/dev/null || exit 1
[[ $(node --version) =~ ([0-9]+)\.([0-9]+) ]] || exit 1
major=${BASH_REMATCH[1]} minor=${BASH_REMATCH[2]}
# These are the releases that Vite runs on.
((major == 20 && minor >= 19 || major == 22 && minor >= 12 || major > 22))
