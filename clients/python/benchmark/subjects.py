"""The same job done with asof and with sqlite3: dicts go in, and dicts come out."""

import sqlite3
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol

import asof

Row = dict[str, Any]


class Subject(Protocol):
    def open(self) -> None: ...

    def close(self) -> None: ...

    def load(self, devices: list[Row]) -> None:
        """Creates these resources, durably."""

    def write(self, patches: list[Row]) -> int:
        """Merges the patches in one durable, atomic commit, and returns its time."""

    def prepare_to_read(self) -> None: ...

    def read(self, questions: Iterable[tuple[str, int]]) -> list[Row]:
        """Returns each named resource as it stood at its own time, with one call for each."""

    def scan(self, at: int) -> list[Row]:
        """Returns all resources as they stood at one time, in key order."""


class Asof:
    def __init__(self, path: Path) -> None:
        self.path = path

    def open(self) -> None:
        self.store = asof.open(self.path)
        self.store.add_schema(Path(__file__).with_name("device.proto"), models=["Device"])
        self.devices = self.store.collection("Device")

    def close(self) -> None:
        self.store.close()

    def load(self, devices: list[Row]) -> None:
        self.devices.sync(devices)

    def write(self, patches: list[Row]) -> int:
        return self.store.commit([asof.Write.set(self.devices, each) for each in patches]).time

    def prepare_to_read(self) -> None:
        pass

    def read(self, questions: Iterable[tuple[str, int]]) -> list[Row]:
        get_one = self.devices.get_one
        return [get_one(name, at=at).value for name, at in questions]

    def scan(self, at: int) -> list[Row]:
        return list(self.devices.get_all(at=at).values())


class Sqlite:
    """A history table with a row for each version, in key order or else appended and indexed."""

    COLUMNS = "name, site, model, serial, firmware, uptime, cores, load"

    def __init__(self, path: Path, is_clustered: bool) -> None:
        self.path = path
        self.is_clustered = is_clustered

    def open(self) -> None:
        columns = ("name TEXT, time INTEGER, site TEXT, model TEXT, serial TEXT, firmware TEXT, "
                   "uptime INTEGER, cores INTEGER, load REAL")
        layout = (f"({columns}, PRIMARY KEY (name, time)) WITHOUT ROWID" if self.is_clustered else
                  f"({columns}); CREATE INDEX IF NOT EXISTS versions ON history (name, time)")
        self.database = sqlite3.connect(self.path)
        self.database.executescript(f"""
            PRAGMA locking_mode = EXCLUSIVE;
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            PRAGMA wal_autocheckpoint = 100000;
            PRAGMA cache_size = -2000000;
            PRAGMA temp_store = MEMORY;
            CREATE TABLE IF NOT EXISTS history {layout};""")

    def close(self) -> None:
        self.database.close()

    def load(self, devices: list[Row]) -> None:
        with self.database:
            self.database.executemany(
                "INSERT INTO history VALUES "
                "(:name, 0, :site, :model, :serial, :firmware, :uptime, :cores, :load)", devices)

    def write(self, patches: list[Row]) -> int:
        now = time.time_ns()
        # Every patch has the same fields, so one statement merges them all within SQLite.
        with self.database:
            self.database.executemany(
                f"INSERT INTO history SELECT name, {now}, site, model, serial, firmware, :uptime, "
                "cores, :load FROM history WHERE name = :name ORDER BY time DESC LIMIT 1", patches)
        return now

    def prepare_to_read(self) -> None:
        # The file is packed and mapped, and one transaction serves all the reads.
        self.database.executescript("""
            VACUUM; ANALYZE; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA mmap_size = 2000000000;
            BEGIN;""")

    def read(self, questions: Iterable[tuple[str, int]]) -> list[Row]:
        execute = self.database.cursor().execute
        query = (f"SELECT {self.COLUMNS} FROM history WHERE name = ? AND time <= ? "
                 "ORDER BY time DESC LIMIT 1")
        return self.dicts(execute(query, question).fetchone() for question in questions)

    def scan(self, at: int) -> list[Row]:
        # With max(), SQLite takes the other columns from the row that has the maximum.
        return self.dicts(self.database.execute(
            f"SELECT {self.COLUMNS} FROM (SELECT {self.COLUMNS}, max(time) FROM history "
            "WHERE time <= ? GROUP BY name)", [at]))

    @staticmethod
    def dicts(rows: Iterable[tuple[Any, ...]]) -> list[Row]:
        # Spelling the keys out is faster than sqlite3.Row or dict(zip(...)).
        return [{"name": name, "site": site, "model": model, "serial": serial, "firmware": firmware,
                 "uptime": uptime, "cores": cores, "load": load}
                for name, site, model, serial, firmware, uptime, cores, load in rows]
