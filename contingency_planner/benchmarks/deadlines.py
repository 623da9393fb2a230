"""The planner node in the town in real time: how many of its cycles are late."""

import itertools
from collections.abc import Iterator

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray

from contingency_planner.benchmarks.probe import private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.support.resources import CONFIG, TOWN

RATE_HZ = 20


def count_deadlines(seconds: float, seed: int, progress: Progress) -> Iterator[Record]:
    """One trip after another. Only the time counts in which the ego's odometry is fresh."""
    common = ["--params-file", CONFIG / f"{TOWN}.yaml", "-p", f"rate:={RATE_HZ}"]
    cycles: list[tuple[float, int, bool]] = []
    missed = 0

    def note(message: DiagnosticArray) -> None:
        nonlocal missed
        values = {pair.key: pair.value for pair in message.status[0].values}
        before, missed = missed, int(values["missed_deadlines"])
        if values["status"] != "waiting" and "no odometry" not in values["reason"]:
            timed_out = "deadline" in values["reason"]
            cycles.append((float(values["cycle_seconds"]), missed - before, timed_out))

    with private_probe() as probe:
        probe.node.create_subscription(DiagnosticArray, "diagnostics", note, 100)
        probe.start("planner", *common)
        for trip in itertools.takewhile(
            lambda _: len(cycles) < seconds * RATE_HZ, itertools.count()
        ):
            own = ["-p", f"simulator.trip:={trip}", "-p", f"simulator.seed:={seed}"]
            simulator, before = probe.start("simulator", *common, *own), len(cycles)
            while simulator.poll() is None and len(cycles) < seconds * RATE_HZ:
                progress(f"{len(cycles) / RATE_HZ:.0f} of {seconds:.0f} s")
                probe.spin(1)
            if len(cycles) == before:
                raise TimeoutError(probe.log("planner") + probe.log("simulator"))
    times, misses, timed_out = np.transpose(cycles)
    median, high = (1e3 * np.percentile(times, [50, 99])).tolist()
    yield {
        "rate": RATE_HZ,
        "trips": trip + 1,
        "cycles": len(cycles),
        "missed_deadlines": int(misses.sum()),
        "solves_timed_out": int(timed_out.sum()),
        "cycle_median_ms": median,
        "cycle_p99_ms": high,
        "cycle_longest_ms": 1e3 * times.max(),
    }
