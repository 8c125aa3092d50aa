"""Dicts, times and errors, and what pandas makes of them."""

import pickle
from datetime import datetime, timedelta, timezone

import numpy
import pandas

import asof
from support import Case

KEY = {"key": {"sensor": "s", "channel": 0}}
SAMPLE = {"name": "n", "site": "", "count": 0, "labels": {"k": ""}}
FULL = {
    **KEY, "serial_number": 2**64 - 1, "offset": -2**63, "level": 0.1, "checked": False,
    "raw": b"\x00\xff", "state": "VALID", "taken": "2026-01-31T14:02:00.000000001Z",
    "exposure": "1.500s", "gain": 0, "peaks": [3, -1], "samples": {-5: SAMPLE},
    "extra": {"a": [1.5, None, "é", {"b": True}]}, "note": None,
    "detail": {"@type": "type.googleapis.com/lab.Sample", **SAMPLE},
    "edited": {"paths": ["line_1"]}}


class ValuesTest(Case):
    def setUp(self):
        super().setUp()
        self.store = self.open()
        self.readings = self.store.collection("Reading")
        self.samples = self.store.collection("Sample")

    def stored(self, **fields):
        self.readings.update({**KEY, **fields}, allow_missing=True)
        return self.readings.get_one(KEY).value

    def test_every_kind_of_field_reads_back_as_it_was_written(self):
        self.assertEqual(repr(self.stored(**FULL)), repr(FULL))

    def test_absent_fields_are_zero_or_none_and_stay_absent_when_written_back(self):
        empty = self.stored()
        self.assertEqual(empty, {
            **KEY, "serial_number": 0, "offset": 0, "level": 0.0, "checked": None, "raw": b"",
            "state": "STATE_UNSPECIFIED", "taken": None, "exposure": None, "gain": None,
            "peaks": [], "samples": {}, "extra": None, "detail": None, "edited": None})
        self.assertEqual(self.readings.sync([empty]).unchanged, 1)

    def test_a_masked_read_has_what_the_mask_names_and_no_false_zeros(self):
        self.stored(level=2.5, peaks=[1])
        self.assertEqual(self.readings.get_one(KEY, mask="offset,gain,peaks").value,
                         {**KEY, "offset": 0, "gain": None, "peaks": [1]})

    def test_other_types_are_taken_for_what_they_mean(self):
        value = self.stored(
            serialNumber=numpy.uint64(2**63 + 1), checked=numpy.bool_(True), state=1,
            raw=bytearray(b"x"), peaks=numpy.arange(2), gain=pandas.NA, level=float("-inf"),
            taken=pandas.Timestamp("2026-01-31T15:02:00.000000007+01:00"),
            exposure=timedelta(milliseconds=-1500))
        self.assertEqual([value[name] for name in (
            "serial_number", "checked", "state", "raw", "peaks", "gain", "level", "taken",
            "exposure")], [2**63 + 1, True, "VALID", b"x", [0, 1], None, float("-inf"),
                           "2026-01-31T14:02:00.000000007Z", "-1.500s"])

    def test_a_value_that_does_not_fit_is_refused_by_name(self):
        endless = {}
        endless["again"] = endless
        for fields, message in [
                ({"levle": 1}, "level"), ({"peaks": [1, 2**31]}, r"peaks\[1\]"),
                ({"samples": {1: {"site": b"x"}}}, "site: found bytes"),
                ({"samples": {1: {"site": float("nan")}}}, "expected a string"),
                ({"extra": endless}, "nested too deeply"),
                ({"taken": datetime(2026, 1, 1)}, "no time zone")]:
            with self.subTest(message), self.assertRaisesRegex(asof.InvalidArgumentError, message):
                self.stored(**fields)
        with self.assertRaisesRegex(TypeError, "cannot hold a value of type set"):
            self.stored(peaks={1})
        with self.assertRaisesRegex(TypeError, "author must be a str"):
            self.samples.set({"name": "a"}, author=3)
        with self.assertRaisesRegex(asof.InvalidArgumentError, r"values\[1\]"):
            self.samples.set_some([{"name": "a"}, {"nome": "b"}])
        self.assertEqual(self.samples.count().count, 0)

    def test_a_zero_with_no_effect_is_warned_of_at_the_callers_line(self):
        with self.assertWarnsRegex(asof.StoreWarning, "count had no effect") as caught:
            self.samples.set({"name": "a", "count": 0})
        self.assertEqual(caught.filename, __file__)
        with self.assertWarnsRegex(asof.StoreWarning, "matches anything"):
            self.samples.count(filters=[{"count": 0}])

    def test_no_form_of_a_time_loses_nanoseconds(self):
        with asof.open(self.folder / "other") as store:
            store.add_schema(self.store.get_schema().files, models="Sample")
            samples = store.collection("Sample")
            exact = samples.set({"name": "a"}).time // 1000 * 1000 + 1999
            time = samples.set({"name": "a", "count": 1}, time=exact).time
            self.assertEqual(time, exact)
            for form in time, str(time), pandas.Timestamp(time, tz="UTC"), numpy.int64(time):
                self.assertEqual(samples.get_one("a", at=form).time, time)
        self.assertEqual(self.store.parse_time(time.to_datetime()), time - 999)
        self.assertEqual(self.stored(taken=time)["taken"], str(time))

    def test_a_datetime_needs_a_zone(self):
        ahead = datetime(1970, 1, 1, 1, 0, 1, tzinfo=timezone(timedelta(hours=1)))
        self.assertEqual(str(self.store.parse_time(ahead)), "1970-01-01T00:00:01.000000000Z")
        with self.assertRaisesRegex(ValueError, "no time zone"):
            self.samples.count(at=datetime(2026, 1, 1))
        with self.assertRaisesRegex(TypeError, "not float"):
            self.samples.count(at=1.7e9)

    def test_pandas_takes_the_rows_as_they_are(self):
        self.stored(offset=2**62 + 1, taken="2026-01-31T14:02:00.000000001Z")
        self.stored()
        frame = pandas.DataFrame(self.readings.history(KEY).rows())
        self.assertEqual((frame.offset.dtype, list(frame.offset)), ("int64", [2**62 + 1, 0]))
        self.assertEqual(pandas.to_datetime(frame.taken)[0].nanosecond, 1)
        self.assertEqual([each.value for each in pandas.to_datetime(frame._time, utc=True)],
                         [each.time for each in self.readings.history(KEY)])

    def test_a_frame_goes_back_in(self):
        self.samples.sync({"name": name, "count": 2**62 + 1} for name in "ab")
        frame = pandas.DataFrame(self.samples.get_all().values())
        self.assertEqual(self.samples.sync(frame.to_dict("records")).unchanged, 2)

    def test_results_and_errors_can_be_pickled(self):
        result = self.samples.set({"name": "a"})
        self.assertEqual(pickle.loads(pickle.dumps(result)), result)
        self.assertIsInstance(pickle.loads(pickle.dumps(asof.AbortedError())), asof.AbortedError)

    def test_each_of_the_sixteen_statuses_has_a_class(self):
        classes = asof.Error.__subclasses__()
        self.assertEqual(len(classes), 16)
        for each in classes:
            self.assertIs(getattr(asof, each.code.title().replace("_", "") + "Error"), each)

    def test_a_reader_keeps_up_with_a_schema_that_grows_beside_it(self):
        def grow(fields):
            file = self.folder / "box.proto"
            file.write_text(f'syntax = "proto3"; message Box {{ string name = 1; {fields} }}')
            self.store.add_schema(file, models=["Box"])

        grow("int32 size = 2;")
        written = self.store.collection("Box")
        read = self.open(read_only=True).collection("Box")
        grow("int64 size = 2;")
        written.set({"name": "a", "size": 2**40})
        self.assertEqual(read.get_one("a").value["size"], 2**40)
        grow("int64 size = 2; string color = 3;")
        written.set({"name": "a", "color": "red"})
        self.assertEqual(read.get_one("a").value["color"], "red")
        grow("int64 size = 2; string color = 3; string lid = 4;")
        self.assertEqual(read.count(filters=[{"lid": "flat"}]).count, 0)
