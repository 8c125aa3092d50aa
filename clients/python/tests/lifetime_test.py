"""Closing, threads, Ctrl-C, forks and the interpreter's exit."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import asof
from support import PATIENCE, Case, Server, reserve_port


class ClosingTest(Case):
    def test_close_frees_the_directory_whatever_still_refers_to_the_store(self):
        store = self.open()
        samples = store.collection("Sample")
        samples.set_some({"name": f"n{i}"} for i in range(3000))
        stream, subscription = samples.get_all(), samples.subscribe()
        next(stream)
        with self.assertRaises(asof.UnavailableError):
            self.open()
        store.close()
        self.assertEqual(self.open().collection("Sample").count().count, 3000)
        self.assertEqual(list(subscription), [])
        for call in samples.count, lambda: next(stream):
            with self.assertRaisesRegex(asof.FailedPreconditionError, "closed"):
                call()

    def test_dropping_the_last_reference_closes_it_too(self):
        samples = asof.open(self.data).collection("Sample")
        samples.set({"name": "a"})
        del samples
        self.assertEqual(self.open().collection("Sample").count().count, 1)

    def test_a_store_that_is_dropped_after_a_scan_is_closed_at_once(self):
        for _ in range(40):
            self.assertEqual(asof.open(self.data).collection("Sample").count().count, 0)

    def test_close_returns_within_a_call_and_in_a_signal_handler(self):
        self.assertEqual(self.run_python("""
            import asof, signal
            store = asof.open("data")
            signal.signal(signal.SIGTERM, lambda *_: store.close())
            def rows():
                yield {"name": "a"}
                signal.raise_signal(signal.SIGTERM)
            print(store.collection("Sample").sync(rows()).created)
            """), "1\n")

    def test_a_forked_child_does_not_keep_the_directory(self):
        self.assertEqual(self.run_python("""
            import asof, os
            store = asof.open("data")
            waiting, done = os.pipe()
            if os.fork() == 0:
                os.close(done)
                os.read(waiting, 1)
                os._exit(0)
            store.close()
            print(asof.open("data").collection("Sample").count().count)
            """), "0\n")

    def test_open_has_the_librarys_options(self):
        with self.assertRaises(asof.NotFoundError):
            asof.open(self.folder / "none", create_if_missing=False)
        with self.assertRaises(asof.FailedPreconditionError):
            self.open(read_only=True).collection("Sample").set({"name": "a"})
        with self.assertRaisesRegex(asof.InvalidArgumentError, "use asof.connect"):
            asof.open("tcp://127.0.0.1:1")

    def test_exit_is_clean_while_daemon_threads_use_the_store(self):
        for _ in range(5):
            self.run_python("""
                import asof, contextlib, threading
                samples = asof.open("data").collection("Sample")
                def repeat(call):
                    while True:
                        with contextlib.suppress(asof.FailedPreconditionError):
                            call()
                for call in (lambda: samples.set({"name": "a"}), lambda: list(samples.get_all()),
                             lambda: list(samples.subscribe())):
                    threading.Thread(target=repeat, args=[call], daemon=True).start()
                changes = samples.subscribe()
                for _ in range(5):
                    next(changes)
                """)

    def test_a_forked_child_is_told_to_open_the_store_again(self):
        self.assertEqual(self.run_python("""
            import asof, os, sys
            samples = asof.open("data").collection("Sample")
            if os.fork() == 0:
                try:
                    samples.set({"name": "child"})
                except asof.FailedPreconditionError as error:
                    print("before a fork" in str(error))
                sys.exit()
            print(os.wait()[1], samples.set({"name": "parent"}).value)
            """), "True\n0 {'name': 'parent'}\n")


class ThreadsTest(Case):
    def test_a_wait_leaves_the_gil_to_others_and_ends_when_the_store_closes(self):
        store = self.open()
        samples = store.collection("Sample")
        changes = samples.subscribe()
        next(changes)
        has_seen = threading.Event()

        def follow():
            return [has_seen.set() or each.value["name"] for each in changes]

        with ThreadPoolExecutor(1) as pool:
            following = pool.submit(follow)
            samples.set({"name": "a"})
            self.assertTrue(has_seen.wait(PATIENCE))
            store.close()
            self.assertEqual(following.result(PATIENCE), ["a"])

    def test_threads_lose_no_update_and_share_a_stream(self):
        samples = self.open().collection("Sample")
        samples.set_some({"name": f"n{i}"} for i in range(5000))

        def add_ones(left):
            while left:
                read = samples.get_one("n0")
                try:
                    samples.set({"name": "n0", "count": read.value["count"] + 1}, if_time=read.time)
                    left -= 1
                except asof.AbortedError:
                    pass

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(add_ones, [50] * 4))
            shares = list(pool.map(list, [samples.get_all()] * 4))
        self.assertEqual(samples.get_one("n0").value["count"], 200)
        self.assertEqual(sorted(each.value["name"] for share in shares for each in share),
                         sorted(f"n{i}" for i in range(5000)))


class InterruptTest(Case):
    # Another thread raises the signal. With so long a switch interval, it gets to run only once the
    # call has released the GIL.
    PRELUDE = """if True:
        import asof, itertools, logging, os, signal, sys, threading
        logging.disable()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.setswitchinterval(1000)
        def interrupt(call):
            has_begun = threading.Event()
            threading.Thread(
                target=lambda: has_begun.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
            try:
                has_begun.set()
                call()
            except KeyboardInterrupt:
                print("interrupted")
        """

    def test_a_subscription_is_interrupted_and_loses_nothing(self):
        self.assertEqual(self.run_python(self.PRELUDE + """
        samples = asof.open("data").collection("Sample")
        changes = samples.subscribe()
        next(changes)
        interrupt(lambda: next(changes))
        samples.set({"name": "a"})
        print(next(changes).value["name"])
        """), "interrupted\na\n")

    def test_an_endless_sync_is_interrupted_and_writes_nothing(self):
        self.assertEqual(self.run_python(self.PRELUDE + """
        samples = asof.open("data").collection("Sample")
        interrupt(lambda: samples.sync(itertools.repeat({"name": "a"})))
        """), "interrupted\n")
        self.assertEqual(self.open().collection("Sample").count().count, 0)

    def test_connecting_is_interrupted(self):
        self.assertEqual(self.run_python(self.PRELUDE + """
        interrupt(lambda: asof.connect(sys.argv[1], unreachable_after=3600))
        """, f"tcp://127.0.0.1:{reserve_port(self)}"), "interrupted\n")

    def test_calls_and_scans_that_wait_for_a_server_are_interrupted(self):
        server = Server(self, self.data)
        process = self.start_python(self.PRELUDE + """
        samples = asof.connect(sys.argv[1], unreachable_after=3600).collection("Sample")
        samples.set_some({"name": f"n{i}", "site": "x" * 1000} for i in range(5000))
        scan = samples.get_all()
        input("ready\\n")
        for call in (lambda: samples.get_one("a"), lambda: samples.set({"name": "a"}),
                     samples.count, lambda: list(scan)):
            interrupt(call)
        """, server.url)
        self.assertEqual(process.stdout.readline(), "ready\n")
        server.stop(signal.SIGKILL)
        self.assertEqual(process.communicate("\n", PATIENCE), ("interrupted\n" * 4, ""))
        self.assertEqual(process.returncode, 0)
