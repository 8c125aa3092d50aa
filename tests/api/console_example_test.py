"""examples/console: the store that it makes, and the script that tools/console.sh ends in."""

import datetime
import json
import os
import pathlib
import signal
import subprocess
import sys
import tempfile
import unittest

from served import HERE, SECONDS_MAX, run

EXAMPLE = HERE.parents[1] / "examples/console"


class ExampleTest(unittest.TestCase):
    def setUp(self):
        self.directory = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))

    def asof(self, *arguments):
        done = run(os.environ["ASOF"], *arguments)
        self.assertEqual(done.returncode, 0, done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def make(self, store):
        return run(sys.executable, "-B", EXAMPLE / "make_store.py", store,
                   "--asof", os.environ["ASOF"])

    def test_it_makes_half_a_year_of_history_that_ends_now(self):
        store = self.directory / "store"
        self.assertEqual(self.make(store).stderr, "")
        self.asof("verify", store)
        log = self.asof("log", store)
        self.assertGreater(len(log), 3000)
        now = datetime.datetime.now(datetime.UTC)
        newest, oldest = (now - datetime.datetime.fromisoformat(log[i]["time"]) for i in (0, -1))
        self.assertLess(newest.total_seconds(), SECONDS_MAX)
        self.assertIn(oldest.days, range(180, 190))
        self.assertEqual(len(self.asof("tag", "list", store)), 6)
        self.assertGreater(len(self.asof("list", store, "Device")), 150)
        [core] = self.asof("get", store, "Device", "ams-core-01")
        self.assertGreater(int(core["value"]["forwardedBytes"]), 2**53)

        self.assertIn("is not an empty directory", self.make(store).stderr)

    def test_it_is_served_and_opened_until_ctrl_c_and_leaves_nothing_behind(self):
        opened, browser, scratch = (self.directory / name for name in ("opened", "browser", "tmp"))
        os.mkfifo(opened)
        browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
        browser.chmod(0o755)
        scratch.mkdir()
        environment = {**os.environ, "BROWSER": str(browser), "TMPDIR": str(scratch),
                       "PATH": f"{pathlib.Path(os.environ['ASOF']).parent}:{os.environ['PATH']}"}
        with subprocess.Popen([EXAMPLE / "serve.sh"], env=environment, text=True,
                              stdout=subprocess.PIPE, start_new_session=True) as script:
            self.addCleanup(script.terminate)
            url = next(line.split()[-1] for line in script.stdout if "console is at" in line)
            self.assertEqual(opened.read_text(), url + "\n")
            curl = [os.environ["CURL"], "-q", "--noproxy", "*", "-sS",
                    url.removesuffix("ui/") + "api/resources/Site?name=ams"]
            self.assertIn("Amsterdam", run(*curl).stdout)
            os.killpg(script.pid, signal.SIGINT)
            self.assertEqual(script.wait(SECONDS_MAX), 0)
        self.assertNotEqual(run(*curl).returncode, 0)
        self.assertEqual(list(scratch.iterdir()), [])
