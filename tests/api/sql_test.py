"""SQL, through the command and through the extension in Python's sqlite3."""

import itertools
import json
import os
import sqlite3
import unittest

from served import Refused, Served

PROTO = """syntax = "proto3";
package t;
import "google/protobuf/duration.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "asof/options.proto";
enum Kind { SHOP = 0; BANK = 1; AIRLINE = 2; }
message Office { int64 staff = 1; }
message Company {
  option (asof.model) = true;
  string name = 1;
  int64 n = 2 [(asof.index) = true];
  optional uint64 big = 3;
  float ratio = 4;
  Kind kind = 5;
  google.protobuf.StringValue author = 6 [(asof.index) = true];
  google.protobuf.Timestamp since = 7 [(asof.index) = true];
  google.protobuf.Duration wait = 8;
  bytes logo = 9;
  bool open = 10;
  repeated string tags = 11;
  Office office = 12;
}
"""

A = {"name": "a", "n": 5, "big": "18446744073709551615", "ratio": 0.1, "kind": "BANK",
     "author": "=x*", "since": "2020-01-01T00:00:00.5Z", "wait": "1.5s", "logo": "AP8=",
     "open": True, "tags": ["x"], "office": {"staff": "9007199254740993"}}


class Companies(Served):
    def prepare(self):
        (self.directory / "t.proto").write_text(PROTO)
        self.command("schema", "add", "data", "t.proto")

    def setUp(self):
        super().setUp()
        self.times = [self.set(A, "ana"), self.set({"name": "b", "n": -1, "big": 7}, "bo"),
                      self.set({"name": "a", "n": 6}, "bo"),
                      self.asof("delete", "Company", "b")[0]["time"],
                      self.set({"name": "b", "n": 6, "author": "Y", "kind": "AIRLINE",
                                "since": "1500-01-01T00:00:00Z"}, "ana")]

    def set(self, value, author):
        return self.asof("set", "Company", value, "--author", author, "--comment", "c")[0]["time"]


class SqlCommandTest(Companies):
    def rows(self, query):
        served, local = self.asof("sql", query), self.asof("sql", query, store="data")
        self.assertEqual(served, local)
        return [tuple(row.values()) for row in served]

    def test_each_field_is_a_typed_column(self):
        self.assertEqual(self.asof("sql", f"SELECT * FROM Company('{self.times[1]}')"), [
            {**A, "since": "2020-01-01T00:00:00.500000000Z", "wait": 1.5, "open": 1,
             "tags": '["x"]', "office": '{"staff":9007199254740993}'},
            {"name": "b", "n": -1, "big": 7, "ratio": 0, "kind": "SHOP", "author": None,
             "since": None, "wait": None, "logo": "", "open": 0, "tags": "[]", "office": None}])
        self.assertEqual(
            self.command("sql", "data", 'SELECT author, -n, big FROM "t.Company"', "--format=csv"),
            "author,'-n,big\n'=x*,-6,18446744073709551615\nY,-6,\n")

    def test_times_are_arguments(self):
        self.command("tag", "add", self.tcp, "first", "--at", self.times[0])
        self.assertEqual(self.rows("SELECT name, n FROM Company('tag:first')"), [("a", 5)])
        self.assertEqual(self.rows("SELECT name FROM Company('now', 'tags:x') WHERE n = 6"),
                         [("a",)])
        self.assertEqual(self.rows("SELECT count(name) FROM asof_commits c"
                                   " LEFT JOIN Company(c.time) GROUP BY c.time"),
                         [(1,), (2,), (2,), (1,), (2,)])
        self.assertEqual(self.rows("SELECT asof_time, count(*) FROM Company"
                                   " WHERE asof_time IN ('tag:first', 'now') GROUP BY 1"),
                         [("now", 2), ("tag:first", 1)])
        # SQLite may read each side of an OR by itself, and must give the time to both.
        self.assertEqual(self.rows(f"SELECT name, n FROM Company((SELECT '{self.times[1]}'))"
                                   " WHERE n = 5 OR name = 'a' OR name = 'b' ORDER BY 1"),
                         [("a", 5), ("b", -1)])

    def test_a_time_equals_its_shorter_forms(self):
        self.assertEqual(self.rows("SELECT name FROM Company WHERE since = '1500-01-01T00:00:00Z'"
                                   " OR since = '2020-01-01T00:00:00.5Z' ORDER BY 1"),
                         [("a",), ("b",)])

    def test_history_has_each_version_before_and_after_a_prune(self):
        t = self.times
        query = "SELECT name, n, valid_from, valid_to, author, comment FROM Company_history"
        versions = [("a", 5, t[0], t[2], "ana", "c"), ("a", 6, t[2], None, "bo", "c"),
                    ("b", -1, t[1], t[3], "bo", "c"), ("b", 6, t[4], None, "ana", "c")]
        self.assertEqual(self.rows(query), versions)
        self.assertEqual(self.rows(query + f"('{t[2]}', 'n < 0')"),
                         [("b", -1, t[1], None, "bo", "c")])
        self.assertEqual(self.rows(query + " WHERE n < 6"), versions[::2])
        self.assertEqual(self.rows('SELECT DISTINCT "value.author" FROM Company_history'),
                         [("=x*",), (None,), ("Y",)])
        self.assertEqual(self.rows("SELECT * FROM asof_commits WHERE author = 'bo'"),
                         [(t[2], "bo", "c", 0, 1, 0, None), (t[1], "bo", "c", 1, 0, 0, None)])
        self.asof("prune", "--before", t[2])
        self.assertEqual(self.rows(query), versions[1:])
        self.assertEqual(self.rows(f"SELECT 1 FROM asof_commits WHERE time < '{t[1]}'"), [])
        self.refused("OUT_OF_RANGE", "pruned", self.rows, f"SELECT * FROM Company('{t[0]}')")

    def test_keys_indexes_and_orders_are_pushed_down(self):
        plan = self.rows("EXPLAIN QUERY PLAN SELECT * FROM Company WHERE n > 1 AND name = 'a'"
                         " ORDER BY since DESC")
        self.assertEqual(len(plan), 1)
        self.assertIn("n>? name=? ORDER BY since DESC", plan[0][-1])

    def test_it_only_reads_and_names_mistakes(self):
        for query, message in (("DELETE FROM Company", "may not be modified"),
                               ("CREATE TABLE x(a)", "only read"),
                               ("ATTACH 'x.db' AS x", "too many attached"),
                               ("SELECT 1; SELECT 2", "one statement"), (" -- x", "no statement"),
                               ("SELECT * FROM Compny", 'did you mean "Company"'),
                               ("SELECT * FROM Company('soon')", "soon"),
                               ("SELECT * FROM Company('now', 'm = 1')", "column 1")):
            self.refused("INVALID_ARGUMENT", message, self.rows, query)
        self.assertFalse((self.directory / "x.db").exists())
        (self.directory / "q.sql").write_bytes("SELECT 'é'\r\n; -- end".encode("utf-16"))
        self.assertEqual(self.rows("@q.sql"), [("é",)])

    def test_the_other_commands_take_filters(self):
        def names(*arguments):
            return [line["value"]["name"] for line in self.asof("list", "Company", *arguments)]

        page = ["--where", "n >= 6", "--order-by", "kind desc", "--limit", "1"]
        position = self.asof("list", "Company", *page)[0]["position"]
        self.assertEqual(names(*page) + names(*page, "--resume=" + position), ["b", "a"])
        self.assertEqual(self.asof("list", "Company", *page, "--explain")[0]["indexes"], ["n"])
        self.assertEqual(self.asof("list", "Company", "--where=open=true", "--count")[0]["count"],
                         1)
        self.assertEqual(len(self.asof("log", "--model=Company", "--where=n<0")), 2)
        self.assertEqual(self.asof("diff", "Company", "--from", self.times[1], "--where=n=7"), [])
        self.refused("INVALID_ARGUMENT", "blank", self.asof, "delete", "Company", "--where", " ")
        self.assertEqual(self.asof("delete", "Company", "--where", "tags:x")[0]["deleted"], 1)

        added = json.loads(self.command("index", "add", self.tcp, "Company", "tags"))
        self.assertEqual((added["path"], added["ready"]), ("tags", True))
        self.command("index", "remove", self.tcp, "Company", "n")
        listed = self.command("index", "list", "data").splitlines()
        self.assertEqual([json.loads(line)["path"] for line in listed], ["author", "since", "tags"])
        with self.assertRaises(Refused):
            self.command("index", "remove", self.tcp, "Company", "n")


@unittest.skipUnless(os.environ.get("ASOF_EXTENSION"), "a sanitizer's build has no extension")
class SqlExtensionTest(Companies):
    def open(self, store):
        db = sqlite3.connect(":memory:")
        self.addCleanup(db.close)
        db.enable_load_extension(True)
        db.load_extension(os.environ["ASOF_EXTENSION"])
        db.execute("SELECT asof_open(?)", [str(store)]).fetchall()
        return db

    def test_a_statement_sees_one_instant(self):
        for n, store in enumerate((self.tcp, self.directory / "data")):
            db = self.open(store)
            db.create_function("write", 0, lambda: self.set({"name": f"new{n}"}, "x"))
            counts = db.execute("SELECT count(*) FROM Company UNION ALL SELECT length(write()) * 0"
                                " UNION ALL SELECT count(*) FROM Company"
                                " UNION ALL SELECT count(*) - 3 FROM asof_commits").fetchall()
            self.assertEqual(counts, [(2 + n,), (0,), (2 + n,), (2 + n,)])
            self.assertEqual(db.execute("SELECT count(*) FROM Company").fetchall(), [(3 + n,)])
        with self.assertRaisesRegex(sqlite3.Error, "has a store already"):
            db.execute("SELECT asof_open('data')")

    def test_a_table_outlives_a_change_of_the_schema(self):
        db = self.open(self.tcp)
        query = "SELECT n, office FROM Company WHERE n = 6 AND name = 'a'"
        db.execute(query).fetchall()
        (self.directory / "t.proto").write_text(PROTO.replace(" n = 2", " count = 2").replace(
            "staff = 1;", "staff = 1; bool new = 2;"))
        self.asof("schema", "add", "t.proto")
        self.set({"name": "a", "office": {"new": True}}, "x")
        self.assertEqual(db.execute(query).fetchall(),
                         [(6, '{"staff":9007199254740993,"new":true}')])

    def test_what_is_pushed_down_changes_no_answer(self):
        db = self.open(self.directory / "data")
        values = [None, -1, 5, 5.5, 6, 2**63 - 1, 0.1, 1e300, "6", "", "a", "y", "=x*", "=*",
                  "BANK", "bank", "2020", "2020-01-01T00:00:00.5Z",
                  "2020-01-01T00:00:00.500000000Z",
                  "1500", "1500-01-01T00:00:00Z", "9", b"\x00\xff", b"", 'a"\\', *self.times]
        for table in "Company", "Company_history", "asof_commits":
            types = {row[1]: row[2] for row in db.execute(f"PRAGMA table_info({table})")}
            columns = list(types)
            for column in {"since", "time", "valid_from", "valid_to"} & set(columns):
                types[column] += " COLLATE asof_times"
            # An INTEGER column of SQLite's own would round the largest uint64.
            columns = [column for column in columns if column != "big"]
            every = ", ".join(f'"{column}"' for column in columns)
            declared = ", ".join(f'"{column}" {kind}' for column, kind in types.items())
            db.execute(f"CREATE TEMP TABLE copy_{table} ({declared})")
            db.execute(f"INSERT INTO copy_{table} SELECT * FROM {table}")
            self.assertGreater(len(columns), 5)
            for column, test in itertools.product(columns, ("= ?", "< ?", "<= ?", "> ?", ">= ?",
                                                            "= ? COLLATE NOCASE")):
                for shown, value in itertools.product((every, f'"{column}"'), values):
                    query = f'SELECT {shown} FROM {{}} WHERE "{column}" {test}'
                    self.assertCountEqual(db.execute(query.format(table), [value]),
                                          db.execute(query.format("copy_" + table), [value]),
                                          (table, query, value))
            for column, direction in itertools.product(columns, ("ASC", "DESC")):
                query = f'SELECT "{column}" FROM {{}} ORDER BY 1 {direction}'
                self.assertEqual(db.execute(query.format(table)).fetchall(),
                                 db.execute(query.format("copy_" + table)).fetchall())
