"""Writes commits at times of one's choosing, as a dump for `asof replay` (docs/dump-format.md)."""

import json
import time
from typing import Any

Json = dict[str, Any]


def timestamp(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, 10**9)
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds)) + f".{fraction:09}Z"


def patch(model: str, **fields: Any) -> Json:
    """Creates a resource, or changes the fields that are given."""
    return {"model": model, "type": "SET", "value": fields}


def clear(model: str, path: str, **key: Any) -> Json:
    return {"model": model, "type": "UPDATE", "value": key, "updateMask": path}


def delete(model: str, **key: Any) -> Json:
    return {"model": model, "type": "DELETE", "value": key}


class History:
    """Its lines have no hashes, which a replay takes to mean that they were edited on purpose."""

    def __init__(self, header: Json, schemas: list[Json]) -> None:
        self.header = header
        self.schemas = schemas
        self.commits: list[Json] = []
        self.nanoseconds = 0

    def advance_to(self, nanoseconds: int) -> None:
        self.nanoseconds = max(self.nanoseconds, nanoseconds)

    def add_schemas(self, author: str) -> None:
        for schema in self.schemas:
            self._append(author=author, schema=schema, updates=[])

    def commit(self, author: str, comment: str, updates: list[Json]) -> None:
        if updates:
            self._append(author=author, comment=comment, updates=updates)

    def tag(self, author: str, name: str) -> None:
        """Names the time of the last commit."""
        self._append(author=author, tag={"name": name, "time": self.commits[-1]["time"]},
                     updates=[])

    def dump(self) -> str:
        count = len(self.commits)
        end = {"commits": count, "sequence": count, "time": self.commits[-1]["time"]}
        lines = [self.header, *self.commits, {"end": end}]
        return "".join(json.dumps(line) + "\n" for line in lines)

    def _append(self, **members: Any) -> None:
        # No two commits have the same time.
        self.nanoseconds += 1
        sequence = len(self.commits) + 1
        self.commits.append({"sequence": sequence, "time": timestamp(self.nanoseconds), **members})
