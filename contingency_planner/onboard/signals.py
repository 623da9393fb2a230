"""The signals' states that are still to be trusted."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from contingency_planner.maps.parts import SIGNAL_STATES, UNKNOWN
from contingency_planner.maps.signal_ids import require_known_arrow, signal_of
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.input_buffer import JUMP_NS, OTHER_CLOCK_S
from contingency_planner.support.errors import InputError, require_known


class _Shown(NamedTuple):
    """`states` has that of the signal, and those of its arrows."""

    states: dict[str, str]
    time_ns: int
    at_ns: int


class Signals:
    """One thread may put while another takes.

    Of the last message, `strays` are the ids that the map lacks, and `lag_s` is how late it came.
    """

    def __init__(self, known: Collection[str]) -> None:
        self._known, self._shown = known, dict[str, _Shown]()
        self.strays: list[str] = []
        self.lag_s = 0.0

    def put(self, signals: Sequence[Any], time_ns: int, now_ns: int) -> None:
        """A bad state does not cost the others. It is unknown, like two that disagree."""
        found: dict[str, dict[str, str]] = {}
        strays, errors = [], []
        for own in signals:
            if (signal := signal_of(own.id, self._known)) is None:
                strays.append(own.id)
                continue
            states = found.setdefault(signal, {})
            try:
                require_known(f"state of signal {own.id}:", own.state, SIGNAL_STATES)
                if states.setdefault(own.id, own.state) != own.state:
                    raise InputError(f"signal {own.id} is both {states[own.id]} and {own.state}")
            except InputError as error:
                states[own.id] = UNKNOWN
                errors.append(error)
        for signal, states in found.items():
            try:
                for name in states:
                    require_known_arrow(name, self._known)
            except InputError as error:
                states.clear()
                errors.append(error)
            last = self._shown.get(signal)
            is_late = last is not None and -JUMP_NS <= time_ns - last.time_ns < 0
            if not is_late and (last is None or (states, time_ns) != last[:2]):
                self._shown[signal] = _Shown(states, time_ns, now_ns)
        self.strays, self.lag_s = strays, (now_ns - time_ns) / NANOSECONDS
        if errors:
            raise errors[0]

    def states(self, now_ns: int, timeout_s: float) -> dict[str, str]:
        return {
            name: state
            for own in self._shown.copy().values()
            if abs(now_ns - own.at_ns) <= timeout_s * NANOSECONDS
            and not timeout_s < (own.at_ns - own.time_ns) / NANOSECONDS < OTHER_CLOCK_S
            for name, state in own.states.items()
        }
