#!/usr/bin/env bash
# Installs the committed package from this repository's git URL into a fresh virtual environment,
# with no package index, and uses it from outside the checkout. It compiles the library from cold,
# which takes minutes, so it is not among the tests.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

/usr/bin/python3 -m venv env
env/bin/pip --disable-pip-version-check install --no-index --no-cache-dir \
  "git+file://$root#subdirectory=clients/python"
cp "$root/clients/python/tests/protos/lab.proto" .
env/bin/python <<'END'
import asof

with asof.open("data") as store:
    store.add_schema("lab.proto")
    samples = store.collection("Sample")
    first = samples.set({"name": "a", "count": 1})
    samples.set({"name": "a", "count": 2})
    assert samples.get_one("a", at=first.time).value["count"] == 1
print("asof", asof.__version__, "works from", asof.__path__[0])
END
