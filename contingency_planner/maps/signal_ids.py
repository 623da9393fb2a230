"""The ids under which the states of signals are given: `ID`, or `ID:TURN` for an arrow."""

from collections.abc import Collection

from contingency_planner.maps.parts import TURNS
from contingency_planner.support.errors import require_known


def signal_of(name: str, known: Collection[str]) -> str | None:
    """The one of the `known` signals that an id belongs to."""
    if name in known:
        return name
    signal = name.rpartition(":")[0]
    return signal if signal in known else None


def require_known_arrow(name: str, known: Collection[str]) -> None:
    """A misspelt arrow must not leave the circle to speak for its turn."""
    if signal_of(name, known) not in (None, name):
        signal, _, turn = name.rpartition(":")
        require_known(f"arrow of signal {signal}:", turn, TURNS)
