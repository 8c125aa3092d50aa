"""Times in requests, on a store whose last commit is ahead of the clock."""

import json
import os
import re
import unittest.mock

from same_answers_test import HOST
from served import HOSTS, Served, run

AHEAD = "2200-01-01T00:00:00.000000000Z"


class TimeTest(Served):
    def prepare(self):
        self.enterContext(unittest.mock.patch.dict(os.environ, TZ="CET-1CEST,M3.5.0,M10.5.0/3"))

    def write_ahead(self):
        """Replays the store's dump into a new one, with its last write dated in 2200."""
        time = self.asof("set", "Host", {"name": "a", "site": "oslo"})[0]["time"]
        self.stop()
        dump = self.command("dump", "data").replace(time, AHEAD)
        dump = re.sub(f'({AHEAD}.*),"hash":"\\w+"', r"\1", dump)
        (self.directory / "data").rename(self.directory / "old")
        done = run(os.environ["ASOF"], "replay", "data", "-", input=dump, cwd=self.directory)
        self.assertIn("asof retime", done.stderr)
        self.start()

    def test_now_is_the_present(self):
        self.write_ahead()
        self.assertEqual(self.rest("GET", HOST + "?name=a&time=now")["value"]["site"], "oslo")
        self.assertEqual(self.time, AHEAD)
        self.assertEqual(len(self.rest("GET", HOST + "/all?time.start=now&time.end=now")), 1)
        found = self.call(HOSTS + "GetOne", {"key": {"name": "a"}}, asof_time="now")
        self.assertEqual(found["value"]["site"], "oslo")

    def test_writes_and_metrics_say_that_commits_are_ahead(self):
        write = (HOST, "-d", json.dumps({"name": "b"}))
        self.assertNotIn("asof-warning", self.curl(*write).headers)
        self.assertIn("asof_commits_ahead 0\n", self.curl("/metrics").text)
        self.write_ahead()
        self.assertIn("asof retime", self.curl(*write).headers["asof-warning"])
        self.assertIn("asof_commits_ahead 2\n", self.curl("/metrics").text)

    def test_a_repeated_local_time_gets_a_warning(self):
        for reply in (self.curl(HOST + "/all?time.end=2019-10-27T02:30"),
                      self.curl(HOST + "/all", "-H", "asof-time: 2019-10-27 02:30")):
            self.assertIn("daylight saving repeats", reply.headers["asof-warning"])
