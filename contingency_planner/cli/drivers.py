"""`--driver`, and going on when a user's code fails in one episode."""

import argparse
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import TypeVar

from contingency_planner.cli import common, pool
from contingency_planner.simulation.drivers.naming import ANYWHERE, require_method
from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.watchdog import PATIENCE_S, watched
from contingency_planner.support.errors import InputError
from contingency_planner.support.plugins import UsersError, load_plugin

Done = TypeVar("Done")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--driver",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="your own; can be repeated. With no --method, only these drive",
    )
    parser.add_argument(
        "--patience",
        type=_seconds,
        default=PATIENCE_S,
        metavar="SECONDS",
        help=f"for your own code to answer; {PATIENCE_S:g} by default",
    )


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive number, not {text!r}")
    return float(text)


def methods_help(*others: str) -> str:
    return ", ".join((*ANYWHERE, *others))


def chosen(
    arguments: argparse.Namespace,
    methods: Sequence[str] | None,
    usual: Sequence[str],
    others: Collection[str] = (),
) -> list[str]:
    """The user's own drivers and then the `methods`, or with neither the `usual` ones."""
    for method in methods or ():
        require_method(method, others)
    for name in arguments.driver:
        require_function(name, arguments.patience)
    return list(dict.fromkeys([*arguments.driver, *(methods or ())] or usual))


def require_function(name: str, patience_s: float) -> None:
    if not callable(watched(lambda _: load_plugin(name), patience_s)):
        raise InputError(f"{name} is neither a function nor a class")


class Failures:
    """Each line of a user's code that fails is reported once, however often it does.

    `errors` has the error of each run that failed.
    """

    def __init__(self) -> None:
        self._places: set[str] = set()
        self.errors: dict[Run, UsersError] = {}

    def note(self, error: Exception, episode: str = "") -> None:
        if (place := str(error).partition(": ")[0]) not in self._places:
            self._places.add(place)
            common.complain(InputError(f"{error} (first in {episode})") if episode else error)

    def exit_if_any(self) -> None:
        if self._places:
            raise SystemExit(2)

    def survivors(
        self,
        work: Callable[[Run], Done],
        runs: Sequence[Run],
        what: str,
        arguments: argparse.Namespace,
        *,
        batch: int = 1,
        advice: str = "",
    ) -> Iterator[tuple[Run, Done]]:
        """Each of the `runs` that does not fail, with its result, as they come."""
        where = {"workers": arguments.workers, "scheduler": getattr(arguments, "scheduler", None)}
        task = partial(_attempt_all, work)
        for run, result in pool.completed(task, runs, what, batch=batch, advice=advice, **where):
            if isinstance(result, UsersError):
                self.errors[run] = result
                self.note(result, run.episode.label)
            else:
                yield run, result


def _attempt_all(
    work: Callable[[Run], Done], runs: Sequence[Run]
) -> list[tuple[Run, Done | UsersError]]:
    results: list[tuple[Run, Done | UsersError]] = []
    for run in runs:
        try:
            results.append((run, work(run)))
        except UsersError as error:
            results.append((run, error))
    return results
