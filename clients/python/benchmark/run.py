"""Measures the installed package beside sqlite3. docs/benchmarks.md has the method."""

import argparse
import gc
import random
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median

from subjects import Asof, Row, Sqlite, Subject

BATCH = 1000
READ_TURNS = 7
READS_IN_TURN = 30_000

# For each job, a list of turns. A turn has each subject's rate, in resources a second.
Rates = dict[str, list[dict[str, float]]]


def make_devices(count: int, chance: random.Random) -> list[Row]:
    return [{"name": f"device-{i:07}", "site": f"site-{chance.randrange(200)}",
             "model": f"model-{chance.randrange(20)}", "serial": chance.randbytes(16).hex(),
             "firmware": f"4.{chance.randrange(30)}", "uptime": 1,
             "cores": chance.randrange(1, 65), "load": chance.random()} for i in range(count)]


def make_batch(names: list[str], chance: random.Random) -> list[Row]:
    return [{"name": name, "uptime": chance.randrange(1, 10**9), "load": chance.random()}
            for name in chance.sample(names, BATCH)]


def time_writes(subject: Subject, devices: list[Row],
                batches: list[list[Row]]) -> tuple[float, list[int]]:
    """Returns the rate, and the commits' times. Closing counts, since it does deferred work."""
    subject.open()
    subject.load(devices)
    subject.close()
    subject.open()
    start = time.perf_counter()
    times = [subject.write(batch) for batch in batches]
    subject.close()
    return BATCH * len(batches) / (time.perf_counter() - start), times


def time_turn(subjects: dict[str, Subject], read: Callable[[str], list[Row]]) -> dict[str, float]:
    rates, answers = {}, []
    for name in subjects:
        start = time.perf_counter()
        answers.append(read(name))
        rates[name] = len(answers[-1]) / (time.perf_counter() - start)
    if any(each != answers[0] for each in answers):
        sys.exit("the subjects' answers differ")
    return rates


def run_round(folder: Path, resources: int, patches: int, chance: random.Random,
              rates: Rates) -> None:
    subjects: dict[str, Subject] = {
        "asof": Asof(folder / "asof"),
        "sqlite3, clustered": Sqlite(folder / "clustered.db", is_clustered=True),
        "sqlite3, appended": Sqlite(folder / "appended.db", is_clustered=False)}
    devices = make_devices(resources, chance)
    names = [each["name"] for each in devices]
    batches = [make_batch(names, chance) for _ in range(patches // BATCH)]
    # Otherwise the collector would walk the benchmark's own input, in whichever turn it fell.
    gc.freeze()

    written = {name: time_writes(subject, devices, batches) for name, subject in subjects.items()}
    rates["batch writes"].append({name: rate for name, (rate, _) in written.items()})
    times = {name: commit_times for name, (_, commit_times) in written.items()}

    for subject in subjects.values():
        subject.open()
        subject.prepare_to_read()
    for turn in range(-1, READ_TURNS):
        asked = [(chance.choice(names), chance.randrange(len(batches)))
                 for _ in range(min(READS_IN_TURN, resources))]
        questions = {name: [(key, times[name][batch]) for key, batch in asked] for name in subjects}
        scanned = chance.randrange(len(batches))
        scans = time_turn(subjects, lambda name: subjects[name].scan(times[name][scanned]))
        reads = time_turn(subjects, lambda name: subjects[name].read(questions[name]))
        if turn >= 0:  # The first turn warms the caches.
            rates["past reads"].append(reads)
            rates["past scans"].append(scans)
    for subject in subjects.values():
        subject.close()


def report(rates: Rates) -> None:
    for job, turns in rates.items():
        medians = {name: median(turn[name] for turn in turns) for name in turns[0]}
        best = max((name for name in medians if name != "asof"), key=lambda name: medians[name])
        ratios = [turn["asof"] / turn[best] for turn in turns]
        print(f"{job}: {median(ratios):.2f} times the best of sqlite3 "
              f"({min(ratios):.2f} to {max(ratios):.2f})")
        for name, rate in medians.items():
            print(f"  {name:20}{rate:12,.0f} a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=100_000, help=f"at least {BATCH}")
    parser.add_argument("--patches", type=int, default=500_000, help=f"at least {BATCH}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--directory", default=".", help="on the disk that is to be measured")
    given = parser.parse_args()
    rates: Rates = defaultdict(list)
    for seed in range(given.rounds):
        with tempfile.TemporaryDirectory(dir=given.directory) as folder:
            run_round(Path(folder), given.resources, given.patches, random.Random(seed), rates)
    report(rates)


if __name__ == "__main__":
    main()
