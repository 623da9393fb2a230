"""The two nodes in open traffic for a long time, with a fault injector between them.

Run as a module, this is the process that competes for the processor.
"""

import itertools
import subprocess
import tempfile
import time
from pathlib import Path

from contingency_planner.benchmarks.fault_injector import FaultInjector
from contingency_planner.benchmarks.footprint import memory_mb
from contingency_planner.benchmarks.probe import private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.support.resources import TOWN, TOWN_MAP

EVENTS = ("outage", "clock jump", "restart", "map fault")
EVENT_PERIOD_S, EVENT_CYCLES = 4.0, 25
"""An event is given both, so that it takes effect however slowly simulated time runs."""
COUNTED = (
    *("cycles", "plans", "cycles_without_plan", "invalid_plans", "missed_deadlines"),
    *("ok", "degraded", "braking", "stale_cycles", "ok_on_stale_input"),
    *("dropped", "late", "corrupt", *EVENTS),
)


def soak(seconds: float, seed: int, progress: Progress, *, in_town: bool = False) -> Record:
    """It lasts until each kind of event has happened, at the least.

    In the town each restart begins another trip, and the planner's map file gets damaged.
    """
    common = ["-p", "scenario:=traffic", "-p", "use_sim_time:=true"]
    world = [*common, "-p", "simulator.publish_clock:=true", "-r", "/clock:=clock"]
    with private_probe() as probe, tempfile.TemporaryDirectory() as folder:
        road = Path(folder, TOWN_MAP.name)
        road.write_bytes(TOWN_MAP.read_bytes())
        injector = FaultInjector(probe, seed)
        planner = probe.start("planner", *common, *["-p", f"map:={road}"] * in_town)
        counts, memory = injector.counts, list[float]()

        def start_world() -> subprocess.Popen[bytes]:
            town = [
                "-p",
                f"simulator.network:={TOWN}",
                "-p",
                f"simulator.trip:={counts['restart']}",
            ]
            return probe.start("simulator", *world, *town * in_town, name="world")

        def let_it_act() -> None:
            enough = counts["cycles"] + EVENT_CYCLES
            probe.spin(EVENT_PERIOD_S)
            probe.until(
                lambda: (
                    counts["cycles"] >= enough
                    or any(own.poll() is not None for own in (planner, simulator))
                )
            )

        simulator = start_world()
        probe.until(lambda: counts["plans"] > 5)
        probe.start("burn", module=__name__)
        began, faults = time.monotonic(), [*EVENTS[:2], *EVENTS[3:] * in_town]
        events = itertools.cycle([*faults, "restart", *faults * (6 if in_town else 3)])
        while (elapsed := time.monotonic() - began) < seconds or not counts["restart"]:
            if planner.poll() is not None:
                break
            progress(f"soak: {elapsed:.0f} of {seconds:.0f} s")
            memory.append(memory_mb("VmRSS", planner.pid))
            counts[event := "restart" if simulator.poll() is not None else next(events)] += 1
            if event == "restart":
                simulator.kill()
                simulator = start_world()
            elif event == "map fault":
                road.write_bytes(road.read_bytes()[:-100])
                injector.misdirect()
            else:
                (injector.silence if event == "outage" else injector.jump)()
            let_it_act()
        return {
            "seconds": elapsed,
            "planner_survived": planner.poll() is None,
            "exceptions": probe.log("planner").count("Traceback"),
            **{name.replace(" ", "_"): counts[name] for name in COUNTED},
            "first_invalid": injector.first_invalid,
            "after_a_tenth_mb": memory[len(memory) // 10],
            "halfway_mb": memory[len(memory) // 2],
            "at_the_end_mb": memory[-1],
        }


if __name__ == "__main__":
    while True:
        sum(range(10**8))
        time.sleep(1)
