"""Asks a user's predictor about the scene, and puts its futures in place of the usual modes."""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future as Job
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.route import Route
from contingency_planner.prediction import contradictions
from contingency_planner.prediction.contradictions import Contradictions, Foreseen
from contingency_planner.prediction.futures import Future, checked_futures
from contingency_planner.prediction.history import EGO_KEY, Histories, History
from contingency_planner.prediction.joining import Answer, joined, parts_of
from contingency_planner.support.arrays import Array, Indices, as_points
from contingency_planner.support.errors import InputError
from contingency_planner.support.plugins import place_of
from contingency_planner.traffic.observation import Ego, TrafficObservation
from contingency_planner.traffic.plan import TrafficPlan
from contingency_planner.traffic.situation import Situation

LONGEST_CAUSE = 300
log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictionScene:
    """What a predictor is told at `time` (s). No later cycle changes it.

    Attributes:
        times: (T,) seconds from now, beginning with 0.
        agents: As they are tracked: smoothed and moved on to now, with those just missed.
        last_plan: None in the first cycle.
        candidate: (T, 4) the ego's x, y, speed and yaw, if the question is what others would do
            if it drove so. Else None.
    """

    time: float
    times: Array
    ego: Ego
    agents: Sequence[Agent]
    route: Route
    lanes: LaneMap | None
    signals: Mapping[str, str]
    last_plan: TrafficPlan | None
    candidate: Array | None = None
    _histories: Histories = field(repr=False)

    @property
    def history(self) -> Mapping[str, Array]:
        """By id, (n, 4) x, y, speed and yaw: up to 50 rows, 0.1 s apart. The last is now."""
        return self._histories

    @property
    def ego_history(self) -> Array:
        return self._histories.of_key(EGO_KEY)


Predictor: TypeAlias = Callable[[PredictionScene], "Sequence[Future] | Job[Sequence[Future]]"]


class Prediction(NamedTuple):
    """
    Attributes:
        near: The agents that the search looks at.
        usual: The forecasts that there would be with no predictor.
        trouble: Why the predictor's futures are missing, if they are.
    """

    forecasts: Forecasts
    near: Indices
    usual: Forecasts
    trouble: str = ""
    foreseen: Foreseen | None = None


class Question(NamedTuple):
    """One cycle's. Forecasts that are no likelier than `threshold` get no branch."""

    observation: TrafficObservation
    situation: Situation
    usual: Prediction
    threshold: float


class _Pending(NamedTuple):
    job: "Job[Sequence[Future]]"
    time: float
    ids: frozenset[str]


class PredictorClient:
    """What one planner remembers for a predictor, and of its answers.

    `is_prompt` if that has answered at once in this cycle, and so can be asked more.
    """

    def __init__(self) -> None:
        self._history, self._contradictions = History(), Contradictions()
        self._last_plan: TrafficPlan | None = None
        self._pending: _Pending | None = None
        self._futures: Sequence[Future] = ()
        self._answered_for: float | None = None
        self._failure, self._has_logged, self.is_prompt = "", False, False

    def predict(self, predictor: Predictor | None, question: Question) -> Prediction:
        """Once in each cycle. Futures that come with the observation take the predictor's place."""
        observation, situation, usual, _ = question
        now, ego, context = observation.time, observation.ego, situation.context
        self.is_prompt = False
        if predictor is not None:
            self._history.add(now, situation.tracks, (ego.x, ego.y, ego.speed, ego.yaw))
        if observation.futures:
            return self._prediction(_timed(observation.futures, question), 0.0, question)
        if predictor is None:
            return usual
        if self._answered_for is None:
            self._answered_for = now
        self._ask(predictor, question)
        age = now - self._answered_for
        if self._failure:
            return usual._replace(trouble=self._failure)
        if age > context.settings["predictor_timeout"]:
            return usual._replace(trouble=f"the predictor's answer is {age:.1f} s late")
        return self._prediction(self._futures, age, question)

    def predict_if(self, predictor: Predictor, question: Question, candidate: Array) -> Prediction:
        """What others would do if the ego drove the `candidate`."""
        try:
            given = predictor(self._scene(question, candidate))
            futures = _timed(checked_futures(given, _ids(question)), question)
        except Exception as error:  # Whatever it is, the vehicle needs a plan.
            return question.usual._replace(trouble=_failure(error))
        return self._prediction(futures, 0.0, question)

    def note(self, prediction: Prediction, plan: TrafficPlan) -> None:
        """That this cycle's `plan` was made for this `prediction`."""
        self._last_plan = plan
        if prediction.foreseen is not None:
            self._contradictions.note(prediction.foreseen)
        if prediction.trouble and not self._has_logged:
            log.warning("%s. The usual modes stand in, and plans are not ok", prediction.trouble)
            self._has_logged = True

    def _ask(self, predictor: Predictor, question: Question) -> None:
        """Takes an answer that has come, and asks again unless one is still on its way."""
        self._collect(question)
        if self._pending is None:
            job: Job[Sequence[Future]] = Job()
            try:
                given = predictor(self._scene(question))
                if isinstance(given, Job):
                    job = given
                else:
                    job.set_result(given)
                    self.is_prompt = True
            except Exception as error:
                job.set_exception(error)
            self._pending = _Pending(job, question.observation.time, _ids(question))
            self._collect(question)

    def _collect(self, question: Question) -> None:
        if self._pending is None or not self._pending.job.done():
            return
        (job, self._answered_for, ids), self._pending = self._pending, None
        try:
            self._futures, self._failure = _timed(checked_futures(job.result(), ids), question), ""
        except Exception as error:  # Whatever it is, the vehicle needs a plan.
            self._futures, self._failure, self.is_prompt = (), _failure(error), False

    def _scene(self, question: Question, candidate: Array | None = None) -> PredictionScene:
        observation, (tracks, context, *_) = question.observation, question.situation
        return PredictionScene(
            time=observation.time,
            times=context.clock.plan_times.copy(),
            ego=observation.ego,
            agents=[tracks.agent(index) for index in range(len(tracks.reports))],
            route=context.route,
            lanes=observation.road,
            signals=dict(observation.signals),
            last_plan=self._last_plan,
            candidate=candidate,
            _histories=self._history.of(tracks),
        )

    def _prediction(self, futures: Sequence[Future], age: float, question: Question) -> Prediction:
        observation, (tracks, context, *_), usual, threshold = question
        p, times = context.parameters, context.clock.times + context.vehicle.delay
        # What is uncertain only beyond the time that a stop takes, later cycles will have seen.
        stop_s = p.reaction + context.ego.speed / p.max_braking
        answer = Answer(futures, context.clock.plan_times, age)
        kept_at = np.append(times, contradictions.TIMES)
        parts = parts_of(answer, usual.forecasts, times, kept_at, stop_s)
        if not len(parts.rows):
            return usual
        owners, counts = parts.rows["owner"], parts.rows["stake"] >= threshold
        places = as_points(parts.states[counts, len(times) :])
        foreseen = Foreseen(observation.time, tracks.keys[owners[counts]], places)
        doubted = self._contradictions.find(foreseen, tracks, p.scale)
        is_near = np.zeros(len(tracks.ids), bool)
        is_near[usual.near] = True
        doubted = doubted[is_near[doubted]]
        is_near[owners] |= tracks.is_confirmed[owners]
        near = np.flatnonzero(np.append(is_near, is_near[doubted]))
        forecasts = joined(usual.forecasts, parts, doubted)
        return Prediction(forecasts, near, usual.forecasts, foreseen=foreseen)


def _ids(question: Question) -> frozenset[str]:
    """Those that a future may name."""
    reported = (agent.id for agent in question.observation.agents)
    return frozenset(question.situation.tracks.ids).union(reported)


def _timed(futures: Sequence[Future], question: Question) -> Sequence[Future]:
    """The same, if those with no times of their own have a row for each of the plan's."""
    for future in futures:
        if future.times is None:
            future.require_rows(question.situation.context.clock.horizon)
    return futures


def _failure(error: Exception) -> str:
    if isinstance(error, InputError):
        cause = str(error)
    else:
        cause = f"{place_of(error)}{type(error).__name__}: {error}"
    return f"the predictor failed: {' '.join(cause.split())[:LONGEST_CAUSE]}"
