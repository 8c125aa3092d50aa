"""asofd --read-only, beside other processes that write its store."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import threading
import time

from served import HERE, HOSTS, PROTOS, SECONDS_MAX, Refused, Served, run

REFUSAL = ("this server was started with --read-only: "
           "write through the process that writes the store")
STORE = "/asof.v1.Store/"


class ReadOnlyTest(Served):
    flags = ["--read-only"]
    schemas = [PROTOS / "plain.proto"]

    def write(self, name, store="data", **fields):
        """Each write is by a new process, so the writer stops and starts all the time."""
        return self.asof("set", "Host", {"name": name, **fields}, store=store)[0]["time"]

    def start_writer(self):
        writer = self.enterContext(subprocess.Popen(
            [os.environ["ASOFD"], "--data=data", "--map-bytes-max=1GiB", "--listen=127.0.0.1:0"],
            cwd=self.directory, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True))
        self.addCleanup(writer.kill)
        return writer, writer.stdout.readline().strip()

    def names(self):
        return [each["value"]["name"] for each in self.rest("GET", "/api/resources/Host/all")]

    def eventually(self, condition):
        deadline = time.monotonic() + SECONDS_MAX
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def await_log(self, text):
        """It does not move the file's position, which asofd shares."""
        self.eventually(lambda: text.encode() in os.pread(self.log.fileno(), 1 << 20, 0))

    def await_restart(self):
        urls = [self.daemon.stdout.readline().strip() for _ in range(3)]
        self.assertEqual(urls, [self.tcp, f"grpc://{self.grpc_address}", self.http])

    def asofd(self, *flags):
        return run(os.environ["ASOFD"], "--read-only", "--listen=127.0.0.1:0", *flags,
                   cwd=self.directory)

    def test_each_protocol_reads_what_was_just_committed(self):
        writer, url = self.start_writer()
        for site in "oslo", "bern":
            self.write("a", url, site=site)
            self.assertEqual(self.asof("get", "Host", "a")[0]["value"]["site"], site)
            self.write("b", url, site=site)
            self.assertEqual(self.call(HOSTS + "GetOne", {"key": {"name": "b"}})["value"]["site"],
                             site)
            self.write("c", url, site=site)
            self.assertEqual(self.rest("GET", "/api/resources/Host?name=c")["value"]["site"], site)
        writer.kill()
        writer.wait()
        self.write("d")
        self.assertEqual(self.names(), ["a", "b", "c", "d"])

    def test_subscribers_get_each_commit_of_one_writer_after_another(self):
        self.write("first")
        by_grpc = self.stream(HOSTS + "Subscribe")
        by_http = (line["result"] for line in self.follow("/api/resources/Host/subscribe"))
        watch = self.enterContext(subprocess.Popen([os.environ["ASOF"], "watch", self.tcp, "Host"],
                                                   stdout=subprocess.PIPE, text=True))
        self.addCleanup(watch.kill)
        streams = [by_grpc, by_http, map(json.loads, watch.stdout)]
        for stream in streams:
            self.assertEqual([next(stream)["type"] for _ in range(2)],
                             ["INITIAL", "INITIAL_SYNC_COMPLETE"])

        def expect(*names):
            for stream in streams:
                self.assertEqual(tuple(next(stream)["value"]["name"] for _ in names), names)

        self.write("a")
        expect("a")
        writer, url = self.start_writer()
        self.write("b", url)
        expect("b")
        self.asof("prune", "--before", "now", store=url)
        self.write("c", url)
        writer.kill()
        writer.wait()
        self.write("d")
        expect("c", "d")

    def test_a_subscriber_misses_nothing_of_a_busy_writer_while_others_read(self):
        changes = self.stream(HOSTS + "Subscribe", {"partialEqFilter": [{"site": "oslo"}]})
        next(changes)
        hosts = [{"name": f"h{i:04}", "site": ["oslo", "bern"][i % 2]} for i in range(2000)]
        (self.directory / "hosts.jsonl").write_text("".join(json.dumps(h) + "\n" for h in hosts))
        importer = threading.Thread(
            target=lambda: self.asof("import", "Host", "hosts.jsonl", store="data"))
        importer.start()
        while importer.is_alive():
            self.call(HOSTS + "GetMeta")
        self.assertEqual([next(changes)["value"] for _ in hosts[::2]], hosts[::2])

    def test_new_models_routes_tags_and_indexes_are_served(self):
        self.asof("schema", "add", PROTOS / "shop.proto", "-I", PROTOS, store="data")
        item = {"name": "aisles/1/items/tea"}
        self.asof("set", "Item", item, store="data")
        # Nothing has read the store since, so only the server's own polling can find this route.
        self.eventually(lambda: self.curl("/v1/aisles/1/items/tea").status == 200)
        self.load_schema()
        self.assertEqual(self.call("shop.v1.Shop/GetItem", item)["name"], item["name"])

        self.write("a", site="oslo")
        self.command("tag", "add", "data", "before")
        self.write("a", site="bern")
        self.assertEqual(self.asof("get", "Host", "a", "--at", "tag:before")[0]["value"]["site"],
                         "oslo")
        self.command("index", "add", "data", "Host", "site")
        self.eventually(lambda: '"ready":true' in self.command("index", "list", self.tcp))
        self.assertEqual(len(self.asof("list", "Host", "--where", 'site = "bern"')), 1)

    def test_after_a_prune_the_past_is_refused_and_the_rest_is_there(self):
        first = self.write("a", site="oslo")
        self.assertEqual(self.names(), ["a"])
        self.write("a", site="bern")
        self.write("b")
        self.asof("prune", "--before", "now", store="data")
        self.refused("OUT_OF_RANGE", "pruned", self.asof, "get", "Host", "a", "--at", first)
        self.assertEqual(self.names(), ["a", "b"])

    def test_every_write_gets_the_same_refusal_and_no_file_changes(self):
        self.write("a")
        self.stop()

        def digests():
            return {path.name: hashlib.sha256(path.read_bytes()).digest()
                    for path in (self.directory / "data").iterdir()
                    if not path.name.endswith(".mdb-lock")}

        before = digests()
        self.start()
        host = {"name": "a"}
        (self.directory / "hosts.jsonl").write_text('{"name": "b"}\n')
        writes = [(self.rest, "POST", STORE + method, {}) for method in (
            "Set", "Update", "Delete", "Revert", "BatchUpdate", "Commit", "SetSome", "DeleteSome",
            "DeleteAll", "Sync", "Undo", "CommitPlan", "AddTag", "RemoveTag", "AddIndex",
            "RemoveIndex", "RemoveModel", "Prune")]
        writes += [
            (self.asof, "set", "Host", host), (self.asof, "delete", "Host", "a"),
            (self.asof, "sync", "Host", "hosts.jsonl"), (self.asof, "prune", "--before", "now"),
            (self.asof, "schema", "add", PROTOS / "shop.proto", "-I", PROTOS),
            (self.call, HOSTS + "Set", {"value": host}),
            (self.call, HOSTS + "UpdateHost", {"host": host}),
            (self.rest, "PATCH", "/api/resources/Host", host),
            (self.rest, "DELETE", "/api/resources/Host/all")]
        for write in writes:
            with self.subTest(write[1:]):
                self.refused("FAILED_PRECONDITION", REFUSAL, *write)
        # A program may register the models that it knows, as it does at each start.
        self.asof("schema", "add", PROTOS / "plain.proto")
        self.assertEqual(self.names(), ["a"])
        self.stop()
        self.assertEqual(digests(), before)

    def test_it_says_that_it_is_read_only_and_has_health_and_metrics(self):
        self.assertTrue(self.rest("POST", STORE + "GetStats", {})["access"]["isReadOnly"])
        for path in "/healthz", "/readyz":
            self.assertEqual(self.curl(path).text, "ok\n")
        self.write("a")
        self.assertIn("\nasof_commits_total 2\n", self.curl("/metrics").text)
        self.stop()
        self.flags = []
        self.start()
        self.assertNotIn("isReadOnly", self.rest("POST", STORE + "GetStats", {})["access"])

    def test_tokens_are_checked_first_and_not_even_an_admins_can_write(self):
        token = self.command("token", "add", "tokens", "ops", "--role", "admin").strip()
        self.restart("--tokens=tokens")
        self.refused("UNAUTHENTICATED", "token", self.rest, "POST", STORE + "Set", {})
        self.token = token
        self.refused("FAILED_PRECONDITION", REFUSAL, self.asof, "set", "Host", {"name": "a"})

    def test_what_replaces_the_stores_files_waits_until_it_has_stopped(self):
        self.write("a")
        self.write("b")
        for command in ["rebuild"], ["erase", "Host", "a", "--yes"]:
            self.refused("UNAVAILABLE", "open for reading elsewhere", self.asof, *command,
                         store="data")
        self.assertEqual(self.names(), ["a", "b"])
        self.stop()
        self.asof("erase", "Host", "a", "--yes", store="data")
        self.start()
        self.assertEqual(self.names(), ["b"])

    def test_a_store_that_is_moved_into_its_place_is_served_at_the_same_ports(self):
        self.write("kept")
        self.command("backup", "data", "backup")
        self.write("lost")
        changes = self.stream(HOSTS + "Subscribe")
        shutil.rmtree(self.directory / "data")
        self.await_log("removed or replaced; the store cannot be opened again yet")
        self.assertEqual(self.names(), ["kept", "lost"])
        (self.directory / "backup").rename(self.directory / "data")
        self.await_restart()
        self.assertRaises(Refused, list, changes)
        self.assertEqual(self.names(), ["kept"])

    def test_a_backup_is_followed_when_a_writer_takes_it_up_and_prunes_it(self):
        self.stop()
        self.command("backup", "data", "backup")
        shutil.rmtree(self.directory / "data")
        (self.directory / "backup").rename(self.directory / "data")
        self.start()
        self.write("a")
        self.assertEqual(self.names(), ["a"])
        changes = self.stream(HOSTS + "Subscribe")
        self.assertEqual(next(changes)["value"], {"name": "a"})
        # While the server is held still, the writer drops commits that its own index lacks.
        self.daemon.send_signal(signal.SIGSTOP)
        self.addCleanup(self.daemon.send_signal, signal.SIGCONT)
        for name in "b", "c":
            self.write(name)
        self.asof("prune", "--before", "now", store="data")
        # Without this file the store cannot be opened again, so the failure lasts.
        (self.directory / "data/format").rename(self.directory / "format")
        self.daemon.send_signal(signal.SIGCONT)
        self.refused("FAILED_PRECONDITION", "pruned since", list, changes)
        self.refused("FAILED_PRECONDITION", "pruned since", self.rest, "GET", "/readyz")
        self.assertEqual(self.curl("/healthz").status, 200)
        self.await_log("cannot follow the writer")
        (self.directory / "format").rename(self.directory / "data/format")
        self.await_restart()
        self.assertEqual(self.names(), ["a", "b", "c"])

    def test_it_neither_creates_nor_upgrades_a_store(self):
        done = self.asofd("--data=absent")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("NOT_FOUND: there is no store at absent", done.stderr)
        self.assertFalse((self.directory / "absent").exists())

        self.stop()
        shutil.rmtree(self.directory / "data")
        shutil.copytree(HERE.parent / "fixtures/v1/store", self.directory / "data")
        self.start()
        self.assertTrue(self.asof("schema", "list"))
        self.assertEqual((self.directory / "data/format").read_text(), "asof store, format 1\n")

    def test_the_flags_of_a_writer_are_refused(self):
        for flags in (["--retain", "90d"], ["--request-id-life", "7d"],
                      ["--cluster", "c", "--etcd", "127.0.0.1:1"]):
            done = self.asofd("--data=data", *flags)
            self.assertEqual(done.returncode, 2)
            self.assertIn(flags[0], done.stderr)
            self.assertIn("--read-only", done.stderr)
