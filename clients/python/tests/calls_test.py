"""Each call, with its options and its results, on a directory and through a server."""

import os
import subprocess

import asof
from asof import ChangeType, Write
from support import Case, Server


def names(resources):
    return [each["name"] for each in resources]


class LocalCallsTest(Case):
    def setUp(self):
        super().setUp()
        self.store = self.reach()
        self.samples = self.store.collection("Sample")
        self.first = self.samples.set({"site": "oslo", "name": "a", "count": 1}, author="ana",
                                      comment="new")
        self.second = self.samples.set({"name": "a", "count": 2}, author="bo")
        self.samples.set({"name": "b", "site": "rome", "count": 7})

    def reach(self):
        return self.open()

    def test_the_past_is_exact_to_the_nanosecond(self):
        self.assertEqual(self.first.value, {"name": "a", "site": "oslo", "count": 1})
        then = self.samples.get_one("a", at=self.second.time - 1)
        self.assertEqual((then.value["count"], then.time), (1, self.first.time))
        self.assertEqual(self.samples.get_one("a", at=self.second.time).value,
                         {"name": "a", "site": "oslo", "count": 2, "labels": {}})
        with self.assertRaises(asof.NotFoundError):
            self.samples.get_one("a", at=self.first.time - 1)

    def test_now_is_the_stores_present(self):
        written = self.samples.set({"name": "a", "count": 3}, time="now")
        self.assertEqual(self.samples.get_one("a", at="now").time, written.time)
        self.assertEqual(self.store.add_tag("v1", at="now").time, written.time)
        self.assertEqual(self.samples.diff("a", start=self.first.time, end="now").after["count"], 3)
        self.assertLess(self.store.parse_time("now"), self.store.parse_time("2200-01-01"))

    def test_update_delete_and_revert(self):
        cleared = self.samples.update({"name": "a"}, mask=["site", "labels"])
        self.assertEqual(cleared.value, {"name": "a", "site": "", "count": 2, "labels": {}})
        made = self.samples.update({"name": "c"}, allow_missing=True, return_key_only=True)
        self.assertEqual(made.value, {"name": "c"})
        self.assertEqual(self.samples.delete("a").value, {"name": "a"})
        self.assertEqual(self.samples.revert("a", to=self.first.time).value["count"], 1)

    def test_write_options_reach_the_store(self):
        with self.assertRaises(asof.AbortedError):
            self.samples.set({"name": "a", "count": 3}, if_time=self.first.time)
        with self.assertRaises(asof.AlreadyExistsError):
            self.samples.set({"name": "a"}, must_not_exist=True)
        same = self.samples.set({"name": "a", "count": 2}, skip_unchanged=True)
        self.assertEqual(same.time, self.second.time)
        once, again = (self.samples.set({"name": "c"}, request_id="r") for _ in range(2))
        self.assertEqual(once.time, again.time)
        with self.assertRaises(asof.Error):
            self.samples.set({"name": "d"}, time="2001-01-01")

    def test_atomic_batches(self):
        own = asof.UpdateRequest({"name": "b", "site": "bern"}, mask="site")
        updated = self.samples.batch_update([own, {"name": "a"}])
        self.assertEqual([(each["site"], each["count"]) for each in updated.values],
                         [("bern", 7), ("", 0)])
        settings = self.store.collection("Settings")
        with self.assertRaisesRegex(asof.AbortedError, r"writes\[1\]"):
            self.store.commit([Write.set(settings, {"owner": "x"}),
                               Write.set(self.samples, {"name": "a"}, if_time=self.first.time)])
        done = self.store.commit([Write.set(settings, {"limit": 3}),
                                  Write.delete(self.samples, "a"),
                                  Write.update(self.samples, {"name": "b"}, mask="count")])
        self.assertEqual(done.values[:2], [{"limit": 3}, {"name": "a"}])
        self.assertEqual(done.values[2]["site"], "bern")
        self.assertEqual(settings.get_one().value, {"owner": "", "limit": 3})
        self.assertEqual(settings.get_one().time, done.time)

    def test_batches_whose_items_fail_alone(self):
        made = self.samples.set_some(({"name": name} for name in "cad"), must_not_exist=True)
        [failure] = made.failures
        self.assertEqual((len(made.times), failure.index, failure.key), (2, 1, {"name": "a"}))
        self.assertIsInstance(failure.error, asof.AlreadyExistsError)
        self.assertEqual(self.samples.delete_some(["c", "x"]).failures[0].index, 1)
        self.assertEqual(len(self.samples.delete_all(where="count > 5").times), 1)
        found = self.samples.get_some(["a", "b", "d"])
        self.assertEqual([each and each.value["name"] for each in found], ["a", None, "d"])

    def test_one_key_in_place_of_a_list_is_refused(self):
        with self.assertRaisesRegex(TypeError, "keys must be a list"):
            self.samples.delete_some("ab")

    def test_listing_counting_and_paging(self):
        self.assertEqual(names(self.samples.get_all(at=self.second.time).values()), ["a"])
        self.assertEqual(names(self.samples.get_all(filters=[{"site": "rome"}]).values()), ["b"])
        self.assertEqual(self.samples.count(where="count < 5").count, 1)
        [top] = self.samples.get_all(order_by="count desc", limit=1)
        [rest] = self.samples.get_all(order_by="count desc", limit=1, resume=top.position)
        self.assertEqual(names([top.value, rest.value]), ["b", "a"])
        span = self.samples.get_all(start=self.first.time, at=self.second.time, as_written=True)
        self.assertEqual(span.read_time, self.second.time)
        self.assertEqual([(each.type, each.form, each.value.get("site")) for each in span],
                         [(ChangeType.INITIAL, asof.ValueForm.WHOLE, "oslo"),
                          (ChangeType.UPDATED, asof.ValueForm.SET, None)])

    def test_history_diffs_blame_and_the_log(self):
        versions = self.samples.history("a", newest_first=True)
        self.assertEqual([(each.author, each.comment) for each in versions],
                         [("bo", ""), ("ana", "new")])
        self.assertEqual(len(list(self.samples.history("a", mask="site", changed_only=True))), 1)
        diff = self.samples.diff("a", start=self.first.time)
        self.assertEqual((diff.before["count"], diff.after["count"], diff.paths), (1, 2, ["count"]))
        [created] = self.samples.diff_all(start=self.second.time)
        self.assertEqual((created.before, created.after["name"]), (None, "b"))
        self.assertEqual({each.path: each.author for each in self.samples.blame("a").fields},
                         {"name": "ana", "site": "ana", "count": "bo"})
        [commit] = self.store.log(author="bo", changes=True)
        self.assertEqual((commit.time, commit.created, commit.updated), (self.second.time, 0, 1))
        self.assertEqual(commit.changes[0].model, "lab.Sample")

    def test_parts_of_a_history_a_diff_and_the_log_and_activity(self):
        for options, version in [({"since": self.first.time}, self.second),
                                 ({"until": self.first.time}, self.first),
                                 ({"limit": 1}, self.first), ({"step": 3e9}, self.second)]:
            self.assertEqual([each.time for each in self.samples.history("a", **options)],
                             [version.time])
        [one] = self.samples.diff_all(start=0, limit=1)
        [other] = self.samples.diff_all(start=0, after=one.after)
        self.assertEqual(names([one.after, other.after]), ["a", "b"])
        [commit] = self.store.log(oldest_first=True, limit=1)
        self.assertEqual((commit.time, commit.models), (self.first.time, ["lab.Sample"]))
        self.assertEqual(self.store.get_activity(since=self.first.time, step=3600, periods=2),
                         [asof.Period(2, 2, False), asof.Period(0, 0, False)])

    def test_a_subscription_resumes_and_polls(self):
        with self.samples.subscribe(where="site = oslo") as changes:
            initial, complete = next(changes), next(changes)
            self.assertIsNone(changes.poll())
        self.assertEqual((initial.value["name"], complete.type, complete.value),
                         ("a", ChangeType.INITIAL_SYNC_COMPLETE, None))
        with self.assertRaises(asof.CancelledError):
            changes.poll()
        self.samples.set({"name": "a", "site": "bern"})
        left = next(self.samples.subscribe(where="site = oslo", resume=complete.position))
        self.assertEqual((left.type, left.left_filter, left.last_of_commit),
                         (ChangeType.DELETED, True, True))

    def test_sync_plans_and_undo(self):
        rows = [{"name": f"n{i}", "count": i} for i in range(20_000)] + [{"name": "a"}]
        plan = self.samples.sync(iter(rows), dry_run=True)
        self.assertEqual((plan.created, plan.updated, plan.deleted), (20_000, 1, 1))
        done = self.store.commit_plan(plan.plan)
        self.assertEqual(self.samples.sync(rows).unchanged, len(rows))
        self.assertEqual(self.store.undo(commit=done.time).deleted, 20_000)
        self.assertEqual(names(self.samples.get_all().values()), ["a", "b"])

    def test_a_snapshot_that_raises_writes_nothing(self):
        def rows():
            yield from ({"name": f"n{i}"} for i in range(20_000))
            raise ZeroDivisionError

        with self.assertRaises(ZeroDivisionError):
            self.samples.sync(rows())
        self.store.close()  # This waits for the sync's own thread.
        self.assertEqual(self.open(read_only=True).collection("Sample").count().count, 2)

    def test_tags_prune_and_stats(self):
        tag = self.store.add_tag("v1", at=self.first.time)
        self.assertEqual(self.store.list_tags(), [tag])
        self.assertEqual(self.store.parse_time("tag:v1"), self.first.time)
        self.assertEqual(self.samples.get_one("a", at="tag:v1").value["count"], 1)
        with self.assertRaises(asof.FailedPreconditionError):
            self.store.prune(self.second.time)
        self.store.remove_tag("v1")
        pruned = self.store.prune(self.second.time)
        stats = self.store.get_stats()
        self.assertEqual((stats.oldest, stats.pruned_commits), (self.second.time, pruned.commits))
        with self.assertRaises(asof.OutOfRangeError):
            self.samples.get_one("a", at=self.first.time)

    def test_checkpoints_and_proofs(self):
        old = self.store.checkpoint().checkpoint
        last = self.samples.set({"name": "a", "count": 3})
        now = self.store.checkpoint(from_size=old.size)
        self.assertEqual((now.checkpoint.size, now.time, now.rewrites),
                         (old.size + 1, last.time, []))
        self.assertEqual({len(each) for each in [old.root, *now.consistency]}, {32})
        proof = self.samples.prove("a", size=old.size)
        self.assertEqual(proof.checkpoint, old)
        self.assertEqual([(each.time, each.author, each.comment) for each in proof.updates],
                         [(self.first.time, "ana", "new"), (self.second.time, "bo", "")])
        self.assertIn(b"oslo", proof.updates[0].payload)
        self.assertEqual(list(proof.schemas), [proof.updates[0].schema_version])
        [between] = self.samples.prove("a", since=self.first.time, at=self.second.time).updates
        self.assertEqual(between.author, "bo")

        self.store.prune(last.time)
        self.assertEqual(self.store.checkpoint(from_size=old.size), now)
        self.store.prune(last.time, forget_proofs=True)
        with self.assertRaises(asof.OutOfRangeError):
            self.store.checkpoint(from_size=1)

    def test_indexes_and_models(self):
        self.assertEqual(self.store.add_index("Sample", "site").model, "lab.Sample")
        while not self.store.list_indexes("Sample")[0].is_ready:
            pass
        self.assertEqual(self.samples.explain(where="site = oslo").indexes, ["site"])
        self.store.remove_index("Sample", "site")
        self.assertEqual(self.store.list_indexes(), [])
        self.store.remove_model("Settings")
        self.assertEqual({each.name: each.key for each in self.store.get_schema().models},
                         {"lab.Sample": ["name"], "lab.Reading": ["key.sensor", "key.channel"]})
        self.assertEqual(self.samples.parse_key("x"), {"name": "x"})


class RewriteTest(Case):
    def test_an_erase_is_in_the_log_and_comes_with_the_checkpoint(self):
        with asof.open(self.data) as store:
            store.collection("Sample").set({"name": "a"})
            old = store.checkpoint().checkpoint
            self.assertIsNone(next(store.log()).rewrite)
        subprocess.run([os.environ["ASOF"], "erase", self.data, "Sample", "a", "--yes"],
                       check=True, capture_output=True)
        store = self.open()
        [erase] = store.checkpoint().rewrites
        self.assertEqual((erase.kind, erase.model, erase.count, erase.keeps_proofs, erase.before),
                         (asof.RewriteKind.ERASE, "lab.Sample", 1, False, old))
        self.assertEqual(next(store.log()).rewrite, erase)


class RemoteCallsTest(LocalCallsTest):
    def reach(self):
        return self.connect(Server(self, self.data).url)
