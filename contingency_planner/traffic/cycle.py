"""One cycle in open traffic: track, apply the rules, predict, search, solve, check."""

import math
import time
from typing import Protocol

import numpy as np

from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Estimator
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context, IntentSource
from contingency_planner.prediction.reactions import Flank, react
from contingency_planner.prediction.slip import add_slip
from contingency_planner.prediction.sources import find_intents
from contingency_planner.safety.road import Road
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.attention import select_agents
from contingency_planner.traffic.branching import outlooks
from contingency_planner.traffic.checking import Checked, Checker
from contingency_planner.traffic.conditioning import Searched, conditioned
from contingency_planner.traffic.costs.users import UsersCosts
from contingency_planner.traffic.game.description import TrafficGame
from contingency_planner.traffic.game.instance import find_roles
from contingency_planner.traffic.game.solving import Solved, solve
from contingency_planner.traffic.hypotheses import hypotheses_of
from contingency_planner.traffic.last_cycle import LastCycle, bid, previous
from contingency_planner.traffic.low_speed.planner import LowSpeedPlanner
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.plan import TrafficPlan
from contingency_planner.traffic.predictor import Prediction, Predictor, PredictorClient, Question
from contingency_planner.traffic.reporting import report
from contingency_planner.traffic.rules.responsibility import responsibility
from contingency_planner.traffic.search.probing import asked_now
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.search.searching import build_problem, with_costs
from contingency_planner.traffic.search.tree import Tree, choose_tree, respond_on_paths
from contingency_planner.traffic.situation import Situation, SituationBuilder

WAITING_MPS = 1.0
"""An ego slower than this is seen by others to wait."""
MOST_REACTING = 60
FOLLOWING_SHARE = 10.0
"""Somebody who comes from behind bears this many times the ego's responsibility."""
SOLVING_SHARE, LATE_SHARE = 0.85, 0.25
"""Of a cycle's deadline: when the solve must end, and what it gets even in a cycle that is late."""


class Built(Protocol):
    """What a cycle needs of a `TrafficModel`."""

    settings: Settings
    intents: IntentSource
    predictor: Predictor | None
    candidates: int
    costs: UsersCosts | None
    games: dict[tuple[int, int], TrafficGame]


class TrafficCycles:
    """What one planner remembers of open traffic."""

    def __init__(self, model: Built, options: Options) -> None:
        if options.belief is not None:
            raise InputError("open traffic takes no first belief: its intents have priors")
        self._situations, self._forecaster = (
            SituationBuilder(model.settings),
            Forecaster(model.intents, options),
        )
        self._road: Road | None = None
        self._last: LastCycle | None = None
        self._low_speed, self._predictor_client = LowSpeedPlanner(), PredictorClient()
        self.retune(model, options)

    def retune(self, model: Built, options: Options) -> None:
        self._model, self._options = model, options
        self._forecaster.source, self._forecaster.options = model.intents, options
        self._situations.retune(model.settings)

    def step(
        self, observation: TrafficObservation, estimate: Estimator, within_s: float, stop: str = ""
    ) -> TrafficPlan:
        began = time.perf_counter()
        situation = self._situations.build(observation)
        self._low_speed.update(observation, situation)
        if (costs := self._model.costs) is not None:
            context = with_costs(situation.context, costs, observation.time)
            situation = situation._replace(context=context)
        prediction = usual = self._predict(observation, situation)
        question = Question(observation, situation, usual, self._options.pruning_threshold)
        if not self._options.constant_velocity:
            prediction = self._predictor_client.predict(self._model.predictor, question)
        if self._low_speed.is_active:
            return self._manoeuvre(observation, situation, prediction, stop)
        checker, branching_time, prediction = self._best_search(question, prediction, estimate)
        solved, trouble = None, situation.context.start.trouble
        if stop := stop or situation.findings.stop or trouble:
            checked = checker.stop(stop, is_straight=bool(trouble))
        else:
            solved = self._solve(checker, branching_time, began, within_s)
            checked = checker.best(solved, branching_time)
            self._low_speed.watch(observation, situation, checker.problem)
        plan = report(checker, checked, solved, observation.time)
        self._predictor_client.note(prediction, plan)
        return self._remember(checker, checked, plan)

    def _predict(self, observation: TrafficObservation, situation: Situation) -> Prediction:
        """Everybody's usual forecasts, and who may come near. The first of those get intents."""
        tracks, context, ruling, _ = situation
        clock, delay, p = context.clock, context.vehicle.delay, context.parameters
        near, followers = select_agents(
            tracks, context.reference, context.stations, context.ego, clock, delay, p
        )
        if self._low_speed.is_active:
            near = self._low_speed.nearest(situation)
        tracked = near[near < len(tracks.reports)]  # A grid's boxes have no intents.
        shared = Context(
            times=clock.plan_times,
            acceleration=0.0,
            turn_rate=0.0,
            route=context.path,
            lane_width=context.route.lane_width,
            lanes=observation.road,
            signals=observation.signals,
            yielding=ruling.yielding,
            edges=context.route.edges,
            too_late=context.too_late,
            priors=context.settings,
        )
        forecasts = self._forecaster.forecast(
            observation.time,
            tracks,
            tracked[: context.settings["max_tracked"]],
            shared,
            ego=complex(observation.ego.x, observation.ego.y),
            ego_waits=observation.ego.speed < WAITING_MPS * p.root,
            delay=delay,
            bid=bid(self._last, context, observation.time),
            tail_times=clock.times[clock.horizon :],
            followers=followers,
        )
        if (
            self._model.intents is find_intents
            and not self._options.constant_velocity
            and "reactions" not in context.settings["without"]
        ):
            ego = context.ego
            flank = Flank(ego.x, ego.y, ego.yaw, p.length / 2, p.width / 2, p.clearance_person)
            react(forecasts, near[:MOST_REACTING], clock.times, flank, p.scale)
        if self._model.intents is find_intents:
            add_slip(forecasts, tracks)
        return Prediction(forecasts, near, forecasts)

    def _best_search(
        self, question: Question, prediction: Prediction, estimate: Estimator
    ) -> Searched:
        """One search, and one more for each candidate that a predictor is asked about."""
        first, predictor = self._search(question, prediction, estimate), self._model.predictor
        if predictor is None or not (self._model.candidates and self._predictor_client.is_prompt):
            return first

        def search_if(candidate: Array) -> Searched:
            answer = self._predictor_client.predict_if(predictor, question, candidate)
            return self._search(question, answer, estimate)

        return conditioned(first, question.observation.ego, self._model.candidates, search_if)

    def _search(self, question: Question, prediction: Prediction, estimate: Estimator) -> Searched:
        situation, now = _doubting(question.situation, prediction), question.observation.time
        tracks, context, ruling, _ = situation
        settings, threshold, forecasts = context.settings, question.threshold, prediction.forecasts
        problem = build_problem(
            context,
            ruling,
            tracks,
            forecasts,
            prediction.near,
            previous(self._last, context, now),
            threshold,
            usual=prediction.usual,
            users=self._model.costs,
            now=now,
        )
        tree, branching_time = self._choose_tree(problem, estimate, now)
        roles = find_roles(tree, problem, settings["max_players"])
        known = self._last.plan.belief if self._last else ()
        hypotheses = hypotheses_of(tree, roles, problem.modes.rows, forecasts, known)
        if self._road is None or self._road.route is not context.route:
            self._road = Road(context.route)
        checker = Checker(
            situation, forecasts, problem, tree, roles, hypotheses, self._road, threshold
        )
        return Searched(checker, branching_time, prediction)

    def _choose_tree(
        self, problem: SearchProblem, estimate: Estimator, now: float
    ) -> tuple[Tree, int]:
        """The cheapest trunk with its branches, and the branching time."""
        settings = self._model.settings
        candidates, size = respond_on_paths(problem)
        doubts = outlooks(candidates, size, problem, self._options, now, settings["sensing_delay"])
        branching_time = max(map(estimate, doubts))
        tree = choose_tree(candidates, size, problem, branching_time, settings["max_hypotheses"])
        if len(tree.branches) == 1 and branching_time > 2:
            branching_time = problem.clock.horizon
        return tree, branching_time

    def _solve(
        self, checker: Checker, branching_time: int, began: float, within_s: float
    ) -> Solved | None:
        if "game" in self._model.settings["without"]:
            return None
        now = time.perf_counter()
        deadline = max(began + SOLVING_SHARE * within_s, now + LATE_SHARE * within_s)
        return solve(
            self._model.games,
            checker.tree,
            checker.roles,
            checker.problem,
            checker.hypotheses.belief,
            self._shares(checker),
            branching_time=branching_time,
            period_s=checker.situation.context.period_s,
            deadline=min(deadline, now + self._options.deadline_s),
        )

    def _shares(self, checker: Checker) -> Array:
        """(K, n) factors on the players' responsibility. It follows the right of way."""
        roles, rows, preceding = (
            checker.roles,
            checker.problem.modes.rows,
            checker.situation.ruling.preceding,
        )
        shares = np.ones(roles.players.shape)
        for slot, mode in enumerate(roles.players[0, : roles.coupled].tolist()):
            shares[:, slot] = responsibility(checker.forecasts, rows["agent"][mode], preceding)
        shares[rows["yields"][roles.players]] = (
            FOLLOWING_SHARE / self._model.settings["responsibility"]
        )
        return shares

    def _manoeuvre(
        self,
        observation: TrafficObservation,
        situation: Situation,
        prediction: Prediction,
        stop: str,
    ) -> TrafficPlan:
        threshold, self._last = self._options.pruning_threshold, None
        situation = _doubting(situation, prediction)
        plan = self._low_speed.plan(observation, situation, prediction.forecasts, threshold, stop)
        self._predictor_client.note(prediction, plan)
        self._situations.note(plan)
        return plan

    def _remember(self, checker: Checker, checked: Checked, plan: TrafficPlan) -> TrafficPlan:
        tree = checker.tree
        paths, w = checker.problem.paths, tree.pool.rows[tree.trunk]["path"]
        since = min(self._last.put_off_at if self._last else math.inf, plan.time)
        since = since if paths.rows[w]["is_put_off"] else math.inf
        agents = checker.problem.modes.rows["agent"][asked_now(checker.problem)]
        asked = frozenset(checker.forecasts.ids[own] for own in agents.tolist())
        self._last = LastCycle(plan, paths.nodes[w], checked.driven[0], asked, since)
        self._situations.note(plan)
        return plan


def _doubting(situation: Situation, prediction: Prediction) -> Situation:
    """No plan is `ok` that lacks the futures of a predictor."""
    if not prediction.trouble:
        return situation
    doubts = [*situation.findings.doubts, prediction.trouble]
    return situation._replace(findings=situation.findings._replace(doubts=doubts))
