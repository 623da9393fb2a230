"""Parses the command line, and turns errors into one line and an exit code."""

import argparse
import errno
import logging
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import NoReturn

from contingency_planner.cli import PROGRAM

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.splitlines())}\n")


def main(argv: Sequence[str] | None = None) -> int:
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        where = error.filename or "the output"
        print(f"{PROGRAM}: cannot write {where}: {error.strerror}", file=sys.stderr)
        _discard_output()
        return 1


def _discard_output() -> None:
    """Python flushes it on exit, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(argv: list[str]) -> int:
    # Imported here, where Ctrl-C is caught: they take a good part of a second.
    from contingency_planner.cli import (
        bench,
        demo,
        fit,
        frontier,
        hazards,
        highway,
        nodes,
        replay,
        simulate,
        solve,
        study,
        suite,
        town,
        tune,
    )
    from contingency_planner.cli.common import RunError, complain
    from contingency_planner.support.errors import InputError

    parser = _Parser(
        prog=PROGRAM,
        description="A contingency-game motion planner: one trunk, then a branch for each intent.",
        epilog=f"Each command has help with an example, as in: {PROGRAM} solve --help",
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    in_traffic = replay, fit, hazards, frontier, highway, town, suite, tune
    for module in (demo, nodes, solve, simulate, *in_traffic, study, bench):
        module.add_to(commands)
    is_node = "--ros-args" in argv and argv[0] in nodes.NAMES
    split = argv.index("--ros-args") if is_node else len(argv)
    arguments = parser.parse_args(argv[:split])
    arguments.ros_arguments = argv[split:]
    arguments.command_line = shlex.join([PROGRAM, *argv])
    _log_to_stderr()
    try:
        arguments.run(arguments)
    except (InputError, RunError) as error:
        complain(error)
        return 2 if isinstance(error, InputError) else 1
    except BrokenExecutor:
        complain(RunError("a worker died"))
        return 1
    return 0


def _log_to_stderr() -> None:
    """Progress notes are for a person at a terminal. Warnings are for anybody."""
    logging.basicConfig(format=f"{PROGRAM}: %(message)s")
    if sys.stderr.isatty() or "--ros-args" in sys.argv:
        logging.getLogger("contingency_planner").setLevel(logging.INFO)
