#!/usr/bin/env python3
"""Makes a store with six months of a made-up network's history, which ends just now.

The store is replayed from a dump, since a dump can give each commit a time in the past.
"""

import argparse
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time

from history import History
from story import Story

PROTO = pathlib.Path(__file__).resolve().with_name("network.proto")


def run(*command: str, stdin: str = "") -> str:
    """Returns what the command prints. If it fails, it has said why, and this exits too."""
    result = subprocess.run(command, input=stdin, stdout=subprocess.PIPE, text=True)
    if result.returncode != 0:
        sys.exit(result.returncode)
    return result.stdout


def start_history(asof: str) -> History:
    """Takes a dump's header and its schemas from a store that has nothing else."""
    with tempfile.TemporaryDirectory() as scratch:
        store = os.path.join(scratch, "store")
        run(asof, "schema", "add", store, str(PROTO))
        run(asof, "index", "add", store, "Device", "site")
        header, *commits, _ = map(json.loads, run(asof, "dump", store).splitlines())
    return History(header, [commit["schema"] for commit in commits])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=pathlib.Path, help="a directory that is new or empty")
    parser.add_argument("--asof", default="asof", help="the command, if it is not on the PATH")
    parser.add_argument("--seed", type=int, default=1, help="another gives other details")
    arguments = parser.parse_args()
    store: pathlib.Path = arguments.store
    if store.exists() and (not store.is_dir() or any(store.iterdir())):
        parser.error(f"{store} is not an empty directory")

    try:
        history = start_history(arguments.asof)
    except OSError as error:
        parser.error(f"cannot run {arguments.asof}: {error.strerror}; name it with --asof")
    Story(history, now=time.time(), seed=arguments.seed).play()
    run(arguments.asof, "replay", str(store.absolute()), "-", stdin=history.dump())
    print(f"Made {store}, with {len(history.commits):,} commits.")


if __name__ == "__main__":
    main()
