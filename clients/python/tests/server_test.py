"""What only a server brings: restarts, failover, timeouts, tokens and warnings."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import asof
from support import PATIENCE, Case, Server, reserve_port


class ServerTest(Case):
    def test_a_change_feed_is_exact_across_restarts(self):
        writes = 600
        server = Server(self, self.data)
        samples = self.connect(server.url).collection("Sample")
        changes = self.connect(server.url).collection("Sample").subscribe()
        self.assertEqual(next(changes).type, asof.ChangeType.INITIAL_SYNC_COMPLETE)

        def write(counts):
            return [(samples.set({"name": f"n{i % 7}", "count": i}).time, i) for i in counts]

        written, seen = [], []
        with ThreadPoolExecutor(1) as pool, self.assertLogs("asof") as logs:
            for start, how in (1, signal.SIGKILL), (writes + 1, signal.SIGTERM):
                # The first half is under way when the server stops, and the second is still to do.
                middle = start + writes // 2
                before = pool.submit(write, range(start, middle))
                seen += [changes.poll(PATIENCE) for _ in range(10)]
                server.stop(how)
                after = pool.submit(write, range(middle, start + writes))
                server.start()
                seen += [changes.poll(PATIENCE) for _ in range(writes - 10)]
                written += before.result() + after.result()
        self.assertEqual([(each.time, each.value["count"]) for each in seen], written)
        self.assertEqual(len(list(self.connect(server.url).log())), 2 * writes)
        self.assertIn("trying again", logs.output[0])
        self.assertEqual(next(samples.subscribe(resume=seen[4].position)), seen[5])

    def test_it_goes_on_to_the_address_that_answers(self):
        address = Server(self, self.data).url.removeprefix("tcp://")
        store = self.connect(f"tcp://127.0.0.1:{reserve_port(self)},{address}")
        self.assertEqual(store.get_schema().version, 1)

    def test_no_server_is_unavailable(self):
        with self.assertRaises(asof.UnavailableError):
            asof.connect(f"tcp://127.0.0.1:{reserve_port(self)}", unreachable_after=0.1)

    def test_a_call_can_have_a_timeout(self):
        server = Server(self, self.data)
        self.connect(server.url)
        samples = self.connect(server.url, call_timeout=2).collection("Sample")
        server.stop(signal.SIGKILL)
        with self.assertRaises(asof.DeadlineExceededError), self.assertLogs("asof"):
            samples.get_one("a")

    def test_a_token_is_sent_and_the_servers_warning_is_issued(self):
        tokens = self.folder / "tokens"
        secret = subprocess.check_output(
            [os.environ["ASOF"], "token", "add", tokens, "app", "--role", "write"], text=True,
            stderr=subprocess.DEVNULL).strip()
        server = Server(self, self.data, "--tokens", tokens)
        samples = self.connect(server.url, token=secret).collection("Sample")
        with self.assertWarnsRegex(asof.StoreWarning, "author"):
            samples.set({"name": "a"}, author="ana")
        with self.assertRaises(asof.UnauthenticatedError):
            self.connect(server.url, token="wrong")
