"""A mode is one thing that an agent may be doing now. These tables hold them for compiled code."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple, overload

from contingency_planner.jit import inlined
from contingency_planner.prediction import priors
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Record, Records, record_type

MODE = record_type(
    name=int, weight=float, gives_way=bool, log_prior=float, evidence=float, probability=float
)
"""A source of modes sets the first three fields, as in `Intent`. The belief sets the others."""

STEMS = (
    *("keep going", "stand"),
    *("walk on", "hurry", "veer left", "veer right", "wait", "turn back"),
    *("cross", "cross left", "cross right"),
    *("keep lane", "turn left", "turn right", "change left", "change right", "keep course"),
    *("stop at the edge", "let in", "go round"),
)
KEEP_GOING, STAND = range(2)
WALK_ON, HURRY, VEER_LEFT, VEER_RIGHT, WAIT, TURN_BACK = range(2, 8)
CROSS, CROSS_LEFT, CROSS_RIGHT = range(8, 11)
KEEP_LANE, TURN_LEFT, TURN_RIGHT, CHANGE_LEFT, CHANGE_RIGHT, KEEP_COURSE = range(11, 17)
STOP_AT_EDGE, LET_IN, GO_ROUND = range(17, 20)
GOES_AT_YELLOW, RUNS_RED, TAKES_PRIORITY, SPEED_UP, YIELD, NAMESAKE = (32 << n for n in range(6))
"""A built-in mode's name is a number: the index of its stem, plus any of these flags, plus
`NAMESAKE` for each earlier path of the agent that has the same stem."""
SUFFIXES = {
    GOES_AT_YELLOW: "goes at yellow",
    RUNS_RED: priors.RUNS_RED,
    TAKES_PRIORITY: priors.TAKES_PRIORITY,
    SPEED_UP: "speed up",
    YIELD: "yield",
}


class Modes(NamedTuple):
    """Those of n agents. Each uses the first `mode_count` of its K places.

    Attributes:
        rows: (n, K) of `MODE`.
        states: (n, K, len(times), 4) x, y, speed and yaw.
        times: Seconds from now: the first `horizon` are the plan's, and the rest the tail's.
    """

    rows: Records
    states: Array
    times: Array
    horizon: int


@inlined
def add_mode(rows: Records, agent: Record, name: int, weight: float, gives_way: bool) -> int:
    """Its place among the agent's `rows`."""
    place = int(agent.mode_count)
    rows[place].name, rows[place].weight, rows[place].gives_way = name, weight, gives_way
    agent.mode_count = place + 1
    return place


@inlined
def set_state(states: Array, step: int, place: complex, speed: float, yaw: float) -> None:
    states[step, 0], states[step, 1] = place.real, place.imag
    states[step, 2], states[step, 3] = speed, yaw


@cache
def in_words(name: int) -> str:
    """Such as `turn left 2, runs the red light`."""
    stem, namesakes = STEMS[name % GOES_AT_YELLOW], name // NAMESAKE
    suffixes = [words for flag, words in SUFFIXES.items() if name & flag]
    return ", ".join([f"{stem} {namesakes + 1}" if namesakes else stem, *suffixes])


class Names(Sequence[str]):
    """Modes' names, put into words when they are read. `given` are those of a user's intents."""

    def __init__(self, numbers: Indices, given: dict[int, str]) -> None:
        self._numbers, self._given = numbers, given

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return map(self._words, self._numbers.tolist())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return Names(self._numbers[index], self._given)
        return self._words(int(self._numbers[index]))

    def _words(self, name: int) -> str:
        return self._given[name] if name in self._given else in_words(name)
