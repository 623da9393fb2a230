"""From the modes of a few agents to the `Forecasts` of all: in order, from the plan's start."""

import math

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import least_turn, norm
from contingency_planner.prediction.modes import KEEP_GOING, LET_IN, Modes, Names, set_state
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Array, Indices, Points, packed
from contingency_planner.support.records import Record, Records, record_type

ENTRY = record_type(
    owner=int, subject=int, mode=int, name=int, probability=float, gives_way=bool, away=float
)
"""A forecast: a subject's mode, which ends this far `away` from the ego, or else `COASTS`."""
COASTS = -1


def gather(
    tracks: Tracks,
    chosen: Indices,
    counts: Indices,
    modes: Modes,
    words: dict[int, str],
    ego: complex,
    delay: float,
    followers: Indices,
) -> Forecasts:
    """The `chosen` tracks, in rising order, have `counts` of `modes` each. The others coast."""
    total = len(tracks.ids) - len(chosen) + sum(counts.tolist())
    entries = np.empty(total, ENTRY)
    _list_entries(len(tracks.ids), chosen, counts, modes, ego, entries)
    places = tracks.places + tracks.velocities * tracks.ages
    motion = places, packed(tracks.velocities, complex), packed(tracks.yaws)
    states = np.empty((total, modes.horizon, 4))
    tail = np.empty((total, len(modes.times) - modes.horizon, 4))
    for first, part in ((0, states), (modes.horizon, tail)):
        _fill_states(entries, modes, *motion, modes.times[first:][: part.shape[1]] + delay, part)
    return Forecasts(
        ids=tracks.ids,
        kinds=tracks.kinds,
        sizes=tracks.sizes,
        is_confirmed=tracks.is_confirmed,
        owners=entries["owner"].copy(),
        intents=Names(entries["name"], words),
        probabilities=entries["probability"].copy(),
        states=states,
        tail=tail,
        gives_way=entries["gives_way"].copy(),
        followers=followers,
        answers=entries["name"] == LET_IN,
    )


@compiled
def _list_entries(
    agents: int, chosen: Indices, counts: Indices, modes: Modes, ego: complex, entries: Records
) -> None:
    first, subject = 0, 0
    for owner in range(agents):
        if subject == len(chosen) or chosen[subject] != owner:
            entry, first = entries[first], first + 1
            entry.owner, entry.subject, entry.name = owner, COASTS, KEEP_GOING
            entry.probability, entry.gives_way = 1.0, False
            continue
        for mode in range(counts[subject]):
            row, end = modes.rows[subject, mode], modes.states[subject, mode, modes.horizon - 1]
            away, place = norm(complex(end[0], end[1]) - ego), first + mode
            while place > first and _goes_before(row.probability, away, entries[place - 1]):
                entries[place] = entries[place - 1]
                place -= 1
            entry = entries[place]
            entry.owner, entry.subject, entry.mode, entry.away = owner, subject, mode, away
            entry.name, entry.probability, entry.gives_way = (
                row.name,
                row.probability,
                row.gives_way,
            )
        first, subject = first + counts[subject], subject + 1


@inlined
def _goes_before(probability: float, away: float, other: Record) -> bool:
    """Left and right are often equally likely. Which is listed first must not steer the ego."""
    if abs(probability - other.probability) < 1e-9:
        return away < other.away - 1e-6
    return probability > other.probability


@compiled
def _fill_states(
    entries: Records,
    modes: Modes,
    places: Points,
    velocities: Points,
    yaws: Array,
    times: Array,
    states: Array,
) -> None:
    """At these `times`. Past the end of the modes', the motion of their last step goes on."""
    for index in range(len(entries)):
        entry, filled, row = entries[index], states[index], 0
        if entry.subject == COASTS:
            place, velocity = places[entry.owner], velocities[entry.owner]
            speed, yaw = norm(velocity), yaws[entry.owner]
            for step in range(len(times)):
                set_state(filled, step, place + velocity * times[step], speed, yaw)
            continue
        given = modes.states[entry.subject, entry.mode]
        for step in range(len(times)):
            while row < len(modes.times) - 2 and modes.times[row + 1] <= times[step]:
                row += 1
            share = (times[step] - modes.times[row]) / (modes.times[row + 1] - modes.times[row])
            for column in range(4):
                change = given[row + 1, column] - given[row, column]
                if column == 3:
                    change = least_turn(change, 2 * math.pi)
                filled[step, column] = given[row, column] + change * (
                    min(share, 1.0) if column > 1 else share
                )
