"""Runs work that calls a user's code, so that its mistakes and its hangs end only that work."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from types import FrameType
from typing import TypeVar

from contingency_planner.support.errors import InputError
from contingency_planner.support.plugins import NOT_THE_USERS, UsersError, place_of, users_frame
from contingency_planner.traffic import TrafficModel

PATIENCE_S = 10.0
POLL_S = 0.05
Done = TypeVar("Done")


def watched(
    work: Callable[[Callable[[], None]], Done],
    patience_s: float = PATIENCE_S,
    blamed: object = None,
) -> Done:
    """`work` is given a function to call whenever it has got on. What it prints goes to stderr.

    It runs in a thread, since a signal would not reach it in a Dask worker. Bad input that it
    meets outside the user's code is put down to the function `blamed`, if there is one.
    """
    results, errors, spent_s = list[Done](), list[BaseException](), 0.0

    def got_on() -> None:
        nonlocal spent_s
        spent_s = 0.0

    def run() -> None:
        try:
            results.append(work(got_on))
        except BaseException as error:  # A call of `exit` too.
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with redirect_stdout(sys.stderr):
        thread.start()
        while thread.is_alive():
            thread.join(POLL_S)
            if frame := _waited_for(thread):
                spent_s += POLL_S
                if spent_s > patience_s:
                    place = f"{frame.f_code.co_filename}, line {frame.f_lineno}"
                    _interrupt(thread)
                    raise UsersError(f"{place}: no answer in {patience_s:g} s")
    if errors:
        raise _explained(errors[0], blamed) from None
    return results[0]


def _waited_for(thread: threading.Thread) -> FrameType | None:
    """The innermost frame of the user's, unless that waits for our solver to be built."""
    innermost = sys._current_frames().get(thread.ident or 0)
    for frame, _ in traceback.walk_stack(innermost) if innermost else ():
        if frame.f_code is TrafficModel.__init__.__code__:
            return None
        if not frame.f_code.co_filename.startswith(NOT_THE_USERS):
            return frame
    return None


def _interrupt(thread: threading.Thread) -> None:
    """It ends at its next line of Python. One that sleeps for good costs nothing."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
    )


def _explained(error: BaseException, blamed: object) -> BaseException:
    is_input = isinstance(error, InputError)
    if isinstance(error, UsersError) or not (users_frame(error) or blamed):
        return error
    cause = str(error) if is_input else f"{type(error).__name__}: {error}"
    return UsersError(" ".join(f"{place_of(error, blamed)}{cause}".splitlines()))
