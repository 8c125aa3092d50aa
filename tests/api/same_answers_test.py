"""One script of calls, made over TCP, gRPC and HTTP."""

import random
import urllib.parse

from served import HOSTS, Refused, Served, nanos

HOST = "/api/resources/plain/Host"


class Ways:
    """Each method gives a function for each way in, which makes the same call."""

    def __init__(self, test):
        self.asof, self.call, self.stream, self.rest = test.asof, test.call, test.stream, test.rest

    def set(self, value):
        return [lambda: self.asof("set", "plain.Host", value)[0]["value"],
                lambda: self.call(HOSTS + "Set", {"value": value})["value"],
                lambda: self.rest("POST", HOST, value)["value"]]

    def update(self, value, mask):
        return [lambda: self.asof("update", "plain.Host", value, "--mask", mask,
                                  "--replace-repeated", "--replace-messages")[0]["value"],
                lambda: self.call(HOSTS + "UpdateHost", {"host": value, "updateMask": mask}),
                lambda: self.rest("PATCH", f"{HOST}?updateMask={mask}", value)["value"]]

    def batch_update(self, values, mask):
        def batch(member):
            return {"updateMask": mask, "requests": [{member: each} for each in values]}
        return [lambda: self.asof("batch-update", "plain.Host", batch("value"))[0]["values"],
                lambda: self.call(HOSTS + "BatchUpdateHosts", batch("host"))["hosts"],
                lambda: self.rest("POST", HOST + ":batchUpdate", batch("value"))["values"]]

    def delete(self, name):
        return [lambda: self.asof("delete", "plain.Host", {"name": name})[0]["value"],
                lambda: self.call(HOSTS + "Delete", {"key": {"name": name}})["key"],
                lambda: self.rest("DELETE", f"{HOST}?name={name}")["key"]]

    def get(self, name, time):
        query = urllib.parse.urlencode({"name": name, "time": time})
        return [lambda: self.asof("get", "plain.Host", {"name": name}, "--at", time)[0],
                lambda: self.call(HOSTS + "GetOne", {"key": {"name": name}, "time": time}),
                lambda: self.rest("GET", f"{HOST}?{query}")]

    def list(self, site, time):
        request = {"partialEqFilter": [{"site": site}], "time": {"end": time}}
        return [lambda: self.asof("list", "plain.Host", "--filter", {"site": site}, "--end", time),
                lambda: list(self.stream(HOSTS + "GetAll", request)),
                lambda: self.rest("POST", HOST + "/all", request)]


def outcome(make):
    def tidy(answer):
        if isinstance(answer, list):
            return [tidy(each) for each in answer]
        return (answer["value"], nanos(answer["time"])) if "time" in answer else answer
    try:
        return tidy(make())
    except Refused as error:
        return error.code, error.message


class SameAnswersTest(Served):
    def assert_same(self, outcomes):
        self.assertEqual(outcomes[1:], outcomes[:-1])

    def test_the_same_writes_leave_the_same_history(self):
        ways = Ways(self)
        histories = []
        for way in range(3):
            seeded = random.Random(7)

            def host():
                fields = {"site": seeded.choice("xy"), "dns": [seeded.choice("pq")],
                          "labels": {seeded.choice("kl"): "v"},
                          "disk": seeded.choice([{"size": 1}, {"kind": "ssd"}])}
                return {"name": seeded.choice(["a", "b", "c", ""]),
                        **dict(seeded.sample(sorted(fields.items()), 2))}
            writes = [
                lambda: ways.set(host()),
                lambda: ways.update(host(), seeded.choice(
                    ["dns", "labels", "labels.k", "disk", "disk.size,site", "*", "sight"])),
                lambda: ways.batch_update([host(), host()], "site"),
                lambda: ways.delete(host()["name"])]
            history = [outcome(seeded.choices(writes, [3, 3, 2, 1])[0]()[way]) for _ in range(50)]
            histories.append(history + [each["value"] for each in self.asof("list", "Host")])
            list(self.stream(HOSTS + "DeleteAll"))
        self.assert_same(histories)
        self.assertEqual({each[0] for each in histories[0] if isinstance(each, tuple)},
                         {"INVALID_ARGUMENT", "NOT_FOUND"})

        times = [each["time"] for each in self.asof("history", "Host", "a")][:6]
        self.asof("prune", "--before", times[1])
        for time in times:
            for read in ways.get("a", time), ways.get("z", time), ways.list("x", time):
                self.assert_same([outcome(make) for make in read])
        self.assertEqual(outcome(ways.get("a", times[0])[1])[0], "OUT_OF_RANGE")

    def test_the_same_limit(self):
        outcomes = [outcome(make) for make in Ways(self).set({"name": "x" * 5000})]
        self.assert_same(outcomes)
        self.assertIn("key limit", outcomes[0][1])
