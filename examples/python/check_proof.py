"""Checks a proof against a checkpoint that you trust, as docs/proof-format.md says.

Usage: check_proof.py PROOF CHECKPOINT

Prints a line of JSON for each update, once all have passed. It does not decode payloads, and
it does NOT check signatures, since the standard library has no Ed25519.
"""
import base64
import hashlib
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

UPDATE = dict(sequence=int, timeNanos=str, author=str, comment=str, schemaVersion=int, entries=int,
              index=int, kind=int, key=str, payload=str, entryPath=list, commitPath=list)


def need(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def need_members(value: Any, **types: type) -> None:
    need(type(value) is dict and value.keys() == types.keys(), f"expected just {', '.join(types)}")
    for name, wanted in types.items():
        need(type(value[name]) is wanted, f"{name} has the wrong type")


def unique(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    need(len(dict(pairs)) == len(pairs), "a member or a schema is given twice")
    return dict(pairs)


def sha(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


def uint(bits: int, number: int) -> bytes:
    need(0 <= number < 2**bits, f"{number} does not fit in {bits} bits")
    return number.to_bytes(bits // 8, "big")


def unbase64(text: Any) -> bytes:
    data = base64.b64decode(text) if type(text) is str else b""
    need(base64.b64encode(data).decode() == text, "a value is not base64")
    return data


def climb(leaf: bytes, index: int, size: int, path: list[Any]) -> bytes:
    need(0 <= index < size < 2**64, "a leaf is outside its tree")
    need((size == 1) == (not path), "a path has the wrong length")
    if size == 1:
        return leaf
    sibling, k = unbase64(path[-1]), 1 << ((size - 1).bit_length() - 1)
    need(len(sibling) == 32, "a hash is not 32 bytes")
    if index < k:
        return sha(b"\1", climb(leaf, index, k, path[:-1]), sibling)
    return sha(b"\1", sibling, climb(leaf, index - k, size - k, path[:-1]))


def read_checkpoint(text: str) -> tuple[str, int, int, bytes]:
    """Gives the origin, how many commits come before the first leaf, the size and the root."""
    found = re.match(r"(asof/[0-9a-f]{16}(?:/after/([0-9]+))?)\n(0|[1-9][0-9]*)\n(.{43}=)\n", text)
    if not found:
        raise ValueError("a checkpoint does not start with an origin, a size and a root")
    return found[1], int(found[2] or 0), int(found[3]), unbase64(found[4])


def read_file(name: str) -> str:
    data = Path(name).read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    return text.replace("\r\n", "\n").strip() + "\n"


def check(proof: Any, trusted: str) -> list[str]:
    need_members(proof, proof=int, checkpoint=str, schemas=list, updates=list)
    need(proof["proof"] == 1, "the proof's format is not version 1")
    _, skipped, size, root = checkpoint = read_checkpoint(trusted)
    need(read_checkpoint(proof["checkpoint"]) == checkpoint, "the proof is for another checkpoint")
    for schema in proof["schemas"]:
        need_members(schema, version=int, bytes=str)
    schemas = unique([(s["version"], sha(uint(32, s["version"]), unbase64(s["bytes"])))
                      for s in proof["schemas"]])
    updates, lines, last = proof["updates"], [], 0
    need(1 <= len(updates) <= 1000, "a proof must have 1 to 1,000 updates")
    for u in updates:
        need_members(u, **UPDATE)
    need(schemas.keys() == {u["schemaVersion"] for u in updates}, "a schema is missing or unused")
    for u in updates:
        key, payload, author = unbase64(u["key"]), unbase64(u["payload"]), u["author"].encode()
        model = int.from_bytes(key[:2], "big")
        need(len(key) >= 2 and model > 0, "a key is not a resource's")
        need(u["key"] == updates[0]["key"], "the updates have different keys")
        need(u["sequence"] > last, "the sequence numbers do not rise")
        need(re.fullmatch("[0-9]+", u["timeNanos"]), "timeNanos is not decimal digits")
        last, nanos = u["sequence"], int(u["timeNanos"])
        entry = sha(b"\0", uint(8, u["kind"]), uint(16, len(key)), key, payload)
        commit = sha(b"\0\1", uint(64, last), uint(64, nanos), uint(32, u["entries"]),
                     schemas[u["schemaVersion"]],
                     sha(uint(32, len(author)), author, u["comment"].encode()),
                     climb(entry, u["index"], u["entries"], u["entryPath"]))
        need(climb(commit, last - skipped - 1, size, u["commitPath"]) == root,
             f"the update of commit {last} is not in the checkpoint's history")
        when = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(nanos // 10**9))
        lines.append(json.dumps(dict(
            time=f"{when}.{nanos % 10**9:09}Z", author=u["author"], comment=u["comment"],
            model=model, kind=u["kind"], key=key.hex(), payload=payload.hex())))
    return lines


if __name__ == "__main__":
    try:
        need(len(sys.argv) == 3, "give two files, PROOF and CHECKPOINT")
        proof, trusted = map(read_file, sys.argv[1:])
        print("\n".join(check(json.loads(proof, object_pairs_hook=unique), trusted)))
    except json.JSONDecodeError as error:
        sys.exit(f"check_proof.py: the proof is not JSON: {error}")
    except (OSError, ValueError, RecursionError) as error:
        sys.exit(f"check_proof.py: {error}")
