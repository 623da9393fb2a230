"""Keeps the last cycles in memory, in segments that each begin with the planner's state."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from contingency_planner.maps.lanes import LaneMap
from contingency_planner.onboard.flight.file import flight_bytes
from contingency_planner.onboard.flight.packing import Packer
from contingency_planner.onboard.flight.state import pack_state
from contingency_planner.onboard.health import Health
from contingency_planner.planning import Planner
from contingency_planner.support.provenance import code_id, digest_of
from contingency_planner.traffic import TrafficModel, TrafficObservation, TrafficPlan

SEGMENT_S = 5.0
MAX_BYTES = 100 * 2**20
"""With large grids, it keeps less than `recorder.seconds`."""


@dataclass(eq=False)
class _Segment:
    packer: Packer
    settings: dict[str, Any]
    state: Any
    cycles: list[dict[str, Any]] = field(default_factory=list)


class FlightRecorder:
    """It belongs to the thread that plans."""

    def __init__(self, road: LaneMap | None) -> None:
        self._head = {"code": code_id(), "map": map_digest(road)}
        self._segments: deque[_Segment] = deque()
        self._model: TrafficModel | None = None
        self._was_reset = False

    def note_reset(self) -> None:
        self._was_reset = True

    def before(
        self,
        planner: Planner[Any],
        model: TrafficModel,
        observation: TrafficObservation,
        health: Health,
        time_ns: int,
    ) -> None:
        """So a cycle that fails is in the record too. `time_ns` is the observation's stamp."""
        if not model.settings["recorder.seconds"]:
            self._segments.clear()
            return
        segment = self._segment_for(planner, model)
        cycle = {
            "stamp_ns": time_ns,
            "observation": segment.packer.pack(observation),
            "reset": self._was_reset,
            "stop": health.stop,
            "doubts": dict(health.doubts),
        }
        segment.cycles.append(cycle)
        self._was_reset = False

    def after(self, plan: TrafficPlan) -> None:
        if self._segments:
            segment, egos = self._segments[-1], [own.players[plan.ego] for own in plan.branches]
            segment.cycles[-1]["plan"] = {
                "status": plan.status.value,
                "reason": plan.reason,
                "timed_out": plan.timed_out,
                "belief": plan.belief,
                "states": segment.packer.keep(np.array([own.states for own in egos])),
            }

    def taken(self) -> Callable[[], bytes] | None:
        """What makes the file's content, on any thread. None if nothing has been recorded."""
        parts = [
            (
                {
                    "settings": own.settings,
                    "state": None if index else own.state,
                    "routes": dict(own.packer.routes),
                    "cycles": list(own.cycles),
                },
                list(own.packer.arrays),
            )
            for index, own in enumerate(self._segments)
        ]
        return partial(flight_bytes, self._head, parts) if parts else None

    def _segment_for(self, planner: Planner[Any], model: TrafficModel) -> _Segment:
        segments, settings = self._segments, model.settings
        wanted = settings["recorder.seconds"] * settings["rate"]
        if segments and model is self._model:
            last = segments[-1]
            is_short = len(last.cycles) < min(SEGMENT_S * settings["rate"], wanted)
            if is_short and last.packer.size < MAX_BYTES / 4:
                return last
        while len(segments) > 1 and (
            sum(len(own.cycles) for own in segments) - len(segments[0].cycles) >= wanted
            or sum(own.packer.size for own in segments) > MAX_BYTES * 3 / 4
        ):
            segments.popleft()
        packer, self._model = Packer(), model
        segments.append(_Segment(packer, dict(settings), pack_state(planner, model, packer)))
        return segments[-1]


def map_digest(road: LaneMap | None) -> dict[str, str] | None:
    if road is None or road.file is None:
        return None
    return {"file": str(road.file), "digest": digest_of([road.file])}
