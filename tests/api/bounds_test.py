"""The server's bounds, over gRPC and HTTP."""

import os
import signal
import subprocess
import sys
import threading
import time

import grpc
from served import HOSTS, SECONDS_MAX, Served, connect, run

HOST = "/api/resources/Host"


class BoundsTest(Served):
    def open(self, url, sent=b""):
        connection = self.enterContext(connect(url))
        connection.sendall(sent)
        return self.enterContext(connection.makefile("rb"))

    def wait_until(self, condition):
        deadline = time.monotonic() + SECONDS_MAX
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def test_sizes_and_items(self):
        self.restart("--frame-bytes-max=64KiB", "--items-max=3")
        large = {"name": "a", "site": "x" * 70_000}
        self.refused("RESOURCE_EXHAUSTED", "65536", self.call, HOSTS + "Set", {"value": large})
        self.refused("RESOURCE_EXHAUSTED", "65536", self.rest, "POST", HOST, large)
        many = {"partialEqFilter": [{}] * 4}
        self.refused("RESOURCE_EXHAUSTED", "limit of 3", self.call, HOSTS + "GetAll", many)
        self.refused("RESOURCE_EXHAUSTED", "limit of 3", self.rest, "POST", HOST + "/all", many)

        hosts = [{"name": name, "site": "x" * 40_000} for name in "ab"]
        for host in hosts:
            self.rest("POST", HOST, host)
        batch = {"requests": [{"host": {"name": name, "dns": ["d"]}} for name in "ab"]}
        self.refused("RESOURCE_EXHAUSTED", "was committed", self.call,
                     HOSTS + "BatchUpdateHosts", batch)

    def test_buffers(self):
        self.restart("--buffered-bytes-max=1MiB")
        self.refused("RESOURCE_EXHAUSTED", "buffers", self.call, HOSTS + "Set",
                     {"value": {"name": "a", "site": "x" * 1_000_000}})
        self.refused("RESOURCE_EXHAUSTED", "buffers", self.rest, "POST", HOST,
                     {"name": "a", "dns": [""] * 10_000})
        self.rest("POST", HOST, {"name": "a", "site": "," * 10_000})
        self.assertIn("\nasof_buffered_bytes 0\n", self.curl("/metrics").text)

    def test_connections_of_all_protocols_count_together(self):
        self.restart("--connections-max=2")
        self.call(HOSTS + "GetMeta")
        next(self.follow(HOST + "/subscribe"))
        self.refused("RESOURCE_EXHAUSTED", "limit of 2", self.rest, "GET", HOST + "/all")
        self.assertEqual(self.open(self.grpc_address).read(), b"")
        self.channel.close()
        self.wait_until(lambda: self.curl("/healthz").status == 200)

    def test_a_client_that_stalls_is_cut_off(self):
        self.restart("--stall-timeout=300ms", "--idle-timeout=600ms")
        head = b"POST /api/resources/Host HTTP/1.1\r\nHost: localhost\r\n"
        silent = [self.open(self.http), self.open(self.http, head), self.open(self.grpc_address)]
        half_sent = self.open(self.http, head + b"Content-Length: 9\r\n\r\n{")
        idle = self.open(self.http, b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for each in silent:
            self.assertNotIn(b"HTTP/1.1", each.read())
        self.assertIn(b"left half sent", half_sent.read())
        self.assertTrue(idle.read().endswith(b"ok\n"))

        done = threading.Event()
        self.addCleanup(done.set)
        call = self.channel.stream_unary("/" + HOSTS + "Set").future(iter(done.wait, True))
        self.assertEqual(call.code(), grpc.StatusCode.DEADLINE_EXCEEDED)

    def test_a_subscriber_that_does_not_read_misses_nothing(self):
        self.restart("--stall-timeout=1s")
        replies, lines = self.stream(HOSTS + "Subscribe"), self.follow(HOST + "/subscribe")
        next(replies), next(lines)
        names = [f"{i:03}" for i in range(200)]
        values = [{"name": name, "site": "x" * 50_000} for name in names]
        list(self.stream(HOSTS + "SetSome", {"values": values}))
        # By the time that this has been cut off, the subscribers have stalled for as long.
        self.open(self.http).read()
        self.assertEqual([next(replies)["value"]["name"] for _ in names], names)
        self.assertEqual([next(lines)["result"]["value"]["name"] for _ in names], names)

    def test_subscribers_that_go_are_forgotten(self):
        calls = [self.start_call(HOSTS + "Subscribe", {}, {}) for _ in range(20)]
        for call in calls:
            next(call)
            call.cancel()
        run(*self.curl_arguments(HOST + "/subscribe", "--max-time", "0.2"))
        with connect(self.http) as connection:
            connection.sendall(f"GET {HOST}/subscribe HTTP/1.1\r\n\r\n".encode() + b"x" * 80_000)
            connection.recv(1)
        self.wait_until(lambda: all(
            f'\nasof_subscribers{{protocol="{name}"}} 0\n' in self.curl("/metrics").text
            for name in ("grpc", "http")))

    def test_a_stop_loses_no_write_that_was_acknowledged(self):
        replies = self.stream(HOSTS + "Subscribe")
        next(replies)
        method = self.channel.unary_unary("/" + HOSTS + "Set")
        calls = {f"{i:03}": method.future(b"\n\5\n\3%03d" % i) for i in range(300)}
        calls["000"].result()
        self.stop()
        stored = {each["value"]["name"] for each in self.asof("list", "Host", store="data")}
        self.assertLessEqual({name for name, call in calls.items() if not call.exception()}, stored)
        self.refused("UNAVAILABLE", "", list, replies)

    def test_a_stop_does_not_wait_for_a_client_that_is_frozen(self):
        self.restart("--drain-timeout=100ms")
        script = (f"import grpc; channel = grpc.insecure_channel('{self.grpc_address}', "
                  "[('grpc.enable_http_proxy', 0)])\n"
                  f"for _ in channel.unary_stream('/{HOSTS}Subscribe')(b''): print(flush=True)")
        client = self.enterContext(subprocess.Popen([sys.executable, "-c", script],
                                                    stdout=subprocess.PIPE))
        self.addCleanup(client.kill)
        client.stdout.readline()
        client.send_signal(signal.SIGSTOP)
        values = [{"name": str(i), "site": "x" * 100_000} for i in range(80)]
        list(self.stream(HOSTS + "SetSome", {"values": values}))
        self.call(HOSTS + "GetMeta")
        self.stop()

    def test_calls_with_no_token_take_nothing_from_others(self):
        watch = self.channel.unary_stream("/grpc.health.v1.Health/Watch")
        calls = [watch(b"") for _ in range(200)]
        with self.assertRaisesRegex(grpc.RpcError, "allowance"):
            for call in calls:
                next(call)
        self.assertRegex(self.curl("/metrics").text, "\nasof_buffered_bytes [0-9]{1,3}\n")
        self.assertEqual(self.curl("/healthz", "-XGET", "-d", "x").status, 413)

    def test_headers_that_come_in_pieces_are_bounded_too(self):
        with connect(self.http) as connection:
            connection.sendall(b"GET /healthz HTTP/1.1\r\nx")
            for _ in range(6):
                connection.sendall(b": " + b"a" * 8000 + b"\r\nx")
                self.curl("/healthz")
            connection.sendall(b": a\r\n\r\n")
            self.assertIn(b"431", connection.recv(20))

    def test_ports_are_checked_before_it_starts(self):
        for flag, text in [("--grpc=0.0.0.0:0", "not loopback"), ("--http=0.0.0.0:0", "loopback"),
                           ("--grpc=" + self.grpc_address, "in use")]:
            done = run(os.environ["ASOFD"], "--data=other", "--listen=127.0.0.1:0", flag,
                       cwd=self.directory)
            self.assertEqual(done.returncode, 1)
            self.assertIn(text, done.stderr)
