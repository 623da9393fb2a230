"""A second process compiles some modules into the cache, while this one compiles the others."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from contingency_planner.jit import store

VARIABLE = "CONTINGENCY_PLANNER_COMPILE_ONLY"
"""The modules that the second process compiles. It runs the others as plain Python."""


def is_left_to_another(module: str) -> bool:
    return VARIABLE in os.environ and module not in os.environ[VARIABLE].split()


@contextmanager
def shared(script: str, modules: Sequence[str]) -> Iterator[None]:
    """At the first miss in the cache, the module `script` is run for `modules`, given a free core.

    Nothing waits for it. Whatever it has not stored in time is compiled here as usual.
    """
    with ExitStack() as stack:

        def start() -> None:
            store.on_miss.remove(start)
            path = {VARIABLE: " ".join(modules), "PYTHONPATH": os.pathsep.join(sys.path)}
            quiet = subprocess.DEVNULL
            process = subprocess.Popen(
                [sys.executable, "-m", script],
                env=os.environ | path,
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)

        if VARIABLE not in os.environ and len(os.sched_getaffinity(0)) > 1:
            store.on_miss.append(start)
        stack.callback(store.on_miss.clear)
        yield
