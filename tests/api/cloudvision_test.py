"""The methods of CloudVision's style."""

from served import PROBES, Served, nanos, probe


def changes(replies, count=None):
    taken = list(replies) if count is None else [next(replies) for _ in range(count)]
    return [(each["type"], each.get("value")) for each in taken]


class CloudVisionTest(Served):
    def set(self, value, **headers):
        return self.call(PROBES + "Set", {"value": value}, **headers)["time"]

    def test_the_time_of_a_set_reads_it_back(self):
        first = self.set(probe(1, owner="ops", armed=True))
        self.assertEqual(self.time, nanos(first))
        self.set(probe(1, armed=False))
        then = {"value": probe(1, owner="ops", armed=True), "time": first}
        self.assertEqual(self.call(PROBES + "GetOne", probe(1, time=first)), then)
        self.assertEqual(self.call(PROBES + "GetOne", probe(1), asof_time=first), then)
        self.assertEqual(self.call(PROBES + "GetOne", probe(1))["value"],
                         probe(1, owner="ops", armed=False))
        self.refused("INVALID_ARGUMENT", "differs", self.call, PROBES + "GetOne",
                     probe(1, time=first), asof_time="2020-01-01")
        self.refused("NOT_FOUND", "", self.call, PROBES + "GetOne",
                     probe(1, time="0001-01-01T00:00:00Z"))
        self.assertIn("value", self.call(PROBES + "GetOne", probe(1, time="9999-01-01T00:00:00Z")))

    def test_items_that_fail_are_streamed_with_their_keys(self):
        half = {"key": {"site": "oslo"}}
        [failed] = self.stream(PROBES + "SetSome", {"values": [probe(1), half, probe(2)]})
        self.assertEqual(failed["key"], half["key"])
        self.assertIn("key.slot is missing", failed["error"])
        keys = {"keys": [probe(2)["key"], probe(3)["key"]]}
        found, missing = self.stream(PROBES + "GetSome", keys)
        self.assertEqual((found["value"], missing["value"]), (probe(2), probe(3)))
        self.assertNotIn("error", found)
        self.assertRegex(missing["error"], "^NOT_FOUND")
        [failed] = self.stream(PROBES + "DeleteSome", keys)
        self.assertEqual(failed["key"], probe(3)["key"])
        self.assertEqual(changes(self.stream(PROBES + "GetAll")), [("INITIAL", probe(1))])

    def test_a_stream_needs_no_other_traffic_to_flush_it(self):
        list(self.stream(PROBES + "SetSome", {"values": [probe(i) for i in range(3)]}))
        for _ in range(200):
            self.assertEqual(len(list(self.stream(PROBES + "GetAll"))), 3)

    def test_delete_all_takes_what_passes(self):
        for slot in range(3):
            self.set(probe(slot, armed=slot == 1))
        request = {"partialEqFilter": [{"armed": False}]}
        self.assertEqual(list(self.stream(PROBES + "DeleteAll", request)), [])
        self.assertEqual(changes(self.stream(PROBES + "GetAll")),
                         [("INITIAL", probe(1, armed=True))])

    def test_a_range_has_the_state_and_then_each_set_as_it_was_written(self):
        start = self.set(probe(1, owner="ops"))
        end = self.set(probe(1, armed=True))
        self.assertEqual(self.call(PROBES + "Delete", probe(1))["key"], probe(1)["key"])
        expected = [("INITIAL", probe(1, owner="ops")), ("UPDATED", probe(1, armed=True)),
                    ("DELETED", probe(1))]
        for bounds, count in ({"start": start}, 3), ({"start": start, "end": end}, 2):
            self.assertEqual(changes(self.stream(PROBES + "GetAll", {"time": bounds})),
                             expected[:count])
            self.assertEqual(self.call(PROBES + "GetMeta", {"time": bounds})["count"], count)
        self.assertEqual(self.call(PROBES + "GetMeta", {"time": {"end": end}})["count"], 1)
        self.assertEqual(self.call(PROBES + "GetMeta")["count"], 0)

    def test_a_change_that_removes_something_follows_a_deletion(self):
        self.set(probe(1, owner="ops", labels={"a": "1"}))
        replies = self.stream(PROBES + "Subscribe")
        self.assertEqual(changes(replies, 2)[1], ("INITIAL_SYNC_COMPLETE", None))
        self.asof("update", "Probe", probe(1, armed=True), "--mask", "armed")
        self.assertEqual(changes(replies, 1),
                         [("UPDATED", probe(1, owner="ops", armed=True, labels={"a": "1"}))])
        self.asof("update", "Probe", probe(1), "--mask", "labels.a")
        deletion, whole = next(replies), next(replies)
        self.assertEqual(changes([deletion, whole]),
                         [("DELETED", probe(1)), ("UPDATED", probe(1, owner="ops", armed=True))])
        self.assertEqual(deletion["time"], whole["time"])

    def test_a_subscription_resumes_after_the_time_in_its_header(self):
        self.set(probe(1))
        replies = self.stream(PROBES + "Subscribe")
        _, synced = next(replies), next(replies)
        self.restart()
        second = self.set(probe(2))
        self.set(probe(3))
        missed = [("UPDATED", probe(2)), ("UPDATED", probe(3))]
        replies = self.stream(PROBES + "Subscribe", asof_resume=synced["time"])
        self.assertEqual(changes(replies, 2), missed)
        batches = self.stream(PROBES + "SubscribeBatched", asof_resume=second)
        self.assertEqual(changes(next(batches)["responses"]), missed[1:])
        self.set(probe(4))
        self.assertEqual(changes(replies, 1), [("UPDATED", probe(4))])

    def test_a_commit_that_may_have_arrived_in_part_comes_again_whole(self):
        self.set(probe(1, owner="ops"))
        [cleared] = self.asof("update", "Probe", probe(1), "--mask", "owner")
        both = self.rest("POST", "/asof.v1.Store/Commit", {"writes": [
            {"model": "Probe", "value": probe(slot)} for slot in (2, 3)]})["time"]
        pair = [("UPDATED", probe(2)), ("UPDATED", probe(3))]
        self.assertEqual(changes(self.stream(PROBES + "Subscribe", asof_resume=both), 2), pair)
        self.assertEqual(changes(self.stream(PROBES + "Subscribe", asof_resume=cleared["time"]), 4),
                         [("DELETED", probe(1)), ("UPDATED", probe(1)), *pair])

    def test_a_resume_that_could_leave_a_gap_is_refused(self):
        first = self.set(probe(1))
        self.asof("prune", "--before", self.set(probe(2)))
        for time, text in (first, "subscribe afresh"), ("2200-01-01T00:00:00Z", "no commit at"):
            self.refused("OUT_OF_RANGE", text, self.call, PROBES + "Subscribe", asof_resume=time)
        for method in "GetAll", "SubscribeMeta":
            self.refused("INVALID_ARGUMENT", "asof-resume", self.call, PROBES + method,
                         asof_resume=first)

    def test_a_resource_enters_a_filter_whole_and_leaves_as_deleted(self):
        self.set(probe(1, owner="ops", labels={"a": "1"}))
        replies = self.stream(PROBES + "Subscribe", {"partialEqFilter": [{"armed": True}]})
        next(replies)
        self.asof("update", "Probe", probe(1, armed=True), "--mask", "armed,labels")
        self.set(probe(1, armed=False))
        self.assertEqual(changes(replies, 2),
                         [("UPDATED", probe(1, owner="ops", armed=True)), ("DELETED", probe(1))])

    def test_batches_keep_to_their_size_and_wait_for_nothing(self):
        list(self.stream(PROBES + "SetSome", {"values": [probe(i) for i in range(5)]}))
        batches = self.stream(PROBES + "GetAllBatched", {"maxMessages": 2})
        self.assertEqual([len(each["responses"]) for each in batches], [2, 2, 1])
        batches = self.stream(PROBES + "SubscribeBatched")
        self.assertEqual(len(next(batches)["responses"]), 6)
        self.set(probe(9))
        self.assertEqual(changes(next(batches)["responses"]), [("UPDATED", probe(9))])
        self.refused("INVALID_ARGUMENT", "at least 1", self.call, PROBES + "GetAllBatched",
                     {"maxMessages": 0})

    def test_a_count_is_sent_when_it_changes(self):
        self.set(probe(1))
        replies = self.stream(PROBES + "SubscribeMeta")
        self.set(probe(1, owner="ops"))
        self.set(probe(2))
        self.call(PROBES + "Delete", probe(1))
        self.assertEqual([(x["type"], x["count"]) for x in (next(replies) for _ in range(4))],
                         [("INITIAL", 1), ("INITIAL_SYNC_COMPLETE", 1), ("UPDATED", 2),
                          ("UPDATED", 1)])

    def test_what_cannot_be_honoured_is_not_ignored(self):
        self.refused("UNIMPLEMENTED", "filter", self.call, PROBES + "GetAll", {"filter": "x"})
        self.refused("UNIMPLEMENTED", "custom", self.call, PROBES + "Calibrate")
        self.refused("INVALID_ARGUMENT", "starts now", self.call, PROBES + "Subscribe",
                     {"time": {"start": "2020-01-01T00:00:00Z"}})
        self.refused("INVALID_ARGUMENT", "past", self.call, PROBES + "Subscribe", asof_time="now")
        self.refused("INVALID_ARGUMENT", "asof-time", self.set, probe(1), asof_time="now")

    def test_headers_carry_the_options_of_a_write(self):
        options = dict(asof_author="ops", asof_comment="why", asof_request_id="1")
        first = self.set(probe(1), **options)
        self.assertEqual(self.set(probe(1), **options), first)
        [version] = self.asof("history", "Probe", probe(1))
        self.assertEqual((version["author"], version["comment"]), ("ops", "why"))
        self.refused("ALREADY_EXISTS", "", self.set, probe(1), asof_must_not_exist="true")
        self.set(probe(1), asof_if_time=first)
        self.refused("ABORTED", "", self.set, probe(1), asof_if_time=first)

    def test_a_key_is_made_up_only_where_the_model_allows(self):
        def make(**headers):
            request = {"value": {"title": "t"}}
            return self.call("lab.v1.TicketService/Set", request, **headers)["value"]["key"]["id"]
        self.assertNotEqual(make(), make())
        self.assertEqual(make(asof_request_id="1"), make(asof_request_id="1"))
        self.assertEqual(len(self.asof("list", "Ticket")), 3)
        self.refused("INVALID_ARGUMENT", "missing", self.set, {"owner": "ops"})

    def test_a_singleton_has_no_key(self):
        self.call("lab.v1.BannerService/Set", {"value": {"text": "hi"}})
        self.rest("PATCH", "/api/resources/Banner", {"colour": "red"})
        self.assertEqual(self.call("lab.v1.BannerService/GetOne")["value"],
                         {"text": "hi", "colour": "red"})
        self.call("lab.v1.BannerService/Delete")
        self.refused("NOT_FOUND", "", self.rest, "GET", "/api/resources/Banner")
