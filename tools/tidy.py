#!/usr/bin/python3
"""Runs clang-tidy on a build directory's units, but not on those that have passed as they are now.

Usage: tidy.py BUILD_DIRECTORY [FILE]...
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-19"
ROOT = Path(__file__).resolve().parents[1]
# Generated code, and the example, which is a project of its own.
SKIPPED = re.compile(r"\.pb\.cc$|/embedded_console\.cc$|/examples/")
# An empty file for each unit that has passed, named by its fingerprint. It outlives the build.
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "asof/tidy"


def fingerprint(unit: dict[str, str], settings: bytes) -> str:
    """Hashes all that the findings depend on, comments included, since those can silence one."""
    command = shlex.split(unit["command"])
    output = command.index("-o")
    del command[output:output + 2]
    rule = subprocess.check_output([*command, "-M"], cwd=unit["directory"], text=True)
    digest = hashlib.sha256(settings + unit["command"].encode())
    for name in shlex.split(rule.replace("\\\n", " "))[1:]:
        digest.update(name.encode() + Path(unit["directory"], name).read_bytes())
    return digest.hexdigest()


def check(unit: dict[str, str], build: str, settings: bytes) -> bool:
    mark = PASSED / fingerprint(unit, settings)
    if mark.exists():
        return True
    result = subprocess.run([TIDY, "-p", build, "--quiet", unit["file"]],
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode != 0:
        print(result.stdout, flush=True)
        return False
    mark.touch()
    return True


def main(build: str, *files: str) -> int:
    named = {str(Path(file).resolve()) for file in files}
    units = [unit for unit in json.loads(Path(build, "compile_commands.json").read_text())
             if (unit["file"] in named if files else not SKIPPED.search(unit["file"]))]
    # The longest go first, so that all cores stay busy to the end.
    units.sort(key=lambda unit: (unit["file"].endswith(".cxx"), os.path.getsize(unit["file"])),
               reverse=True)
    settings = subprocess.check_output([TIDY, "--version"]) + (ROOT / ".clang-tidy").read_bytes()
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda unit: check(unit, build, settings), units))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
