"""Forecasts over several cycles: their tail, their order, the belief and the answer to a bid."""

import math
from dataclasses import replace

import numpy as np
import pytest
from lanelet2_files import junction

from contingency_planner.planning.belief import updated
from contingency_planner.planning.options import Options
from contingency_planner.prediction.beliefs import features
from contingency_planner.prediction.courtesy import Bid, LaneBid
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.tracker import Tracker
from contingency_planner.traffic import Agent, Context, Intent, Lane, LaneMap, find_intents
from support import STRAIGHT

TIMES, TAIL = 0.2 * np.arange(26), np.arange(6.0, 11)
CONTEXT = Context(
    times=TIMES, acceleration=0, turn_rate=0, route=STRAIGHT.path, lane_width=3.5, lanes=None
)
OPTIONS = Options(
    method="heuristic",
    belief=None,
    variance=0.3,
    entropy_threshold=0.25,
    pruning_threshold=0.01,
    switch_rate=0,
    deadline_s=1,
)


class Watch:
    def __init__(self, source=find_intents, **known):
        self.tracker, self.forecaster = Tracker(), Forecaster(source, OPTIONS)
        self.context = replace(CONTEXT, **known)

    def __call__(self, *agents, time=0.0, chosen=None, **more):
        tracks = self.tracker.update(time, agents)
        chosen = np.arange(len(agents)) if chosen is None else np.array(chosen, int)
        given = {"ego": 0j, "ego_waits": False, "delay": 0.0, "tail_times": TAIL} | more
        return self.forecaster.forecast(time, tracks, chosen, self.context, **given)


def chances(forecasts):
    return dict(zip(forecasts.intents, forecasts.probabilities, strict=True))


def test_in_the_tail_a_driver_follows_the_lane_round_a_corner_at_the_last_speed():
    arc = 70 + 20j + 20 * np.exp(1j * np.linspace(-math.pi / 2, 0, 30))
    bend = Lane([*np.column_stack([arc.real, arc.imag]), (90, 200)])
    lanes = LaneMap({"in": Lane([(-50, 0), (70, 0)], ["bend"]), "bend": bend})
    found = Watch(lanes=lanes)(Agent(id="c", x=10, y=0, vx=10))
    assert (found.intents[0], found.tail.flags.c_contiguous) == ("keep lane", True)
    assert found.tail[0, -1] == pytest.approx(
        [90, 20 + 40 - 10 * math.pi, 10, math.pi / 2], abs=0.3
    )
    assert found.tail[..., 2] == pytest.approx(found.states[:, -1:, 2].repeat(len(TAIL), axis=1))


def test_a_driver_stops_for_a_red_light_that_lies_beyond_the_horizon(tmp_path):
    watch = Watch(lanes=junction("light").loaded(tmp_path), signals={"50": "red"})
    found = watch(Agent(id="c", x=-88, y=-1.75, vx=10, length=4))
    assert found.states[0, -1, 2] == pytest.approx(10)
    assert found.tail[0, -1, [0, 2]] == pytest.approx([-12, 0], abs=0.1)


def test_a_users_intents_and_those_who_coast_go_on_at_their_velocity_from_the_delay_on():
    def northwards(agent, context):
        columns = np.broadcast_arrays(agent.x, agent.y + 2 * context.times, 2, math.pi / 2)
        return [Intent("north", 1, np.column_stack(columns))]

    agents = Agent(id="a", x=5, y=0, vx=3), Agent(id="b", x=30, y=0, vy=2, yaw=math.pi / 2)
    found = Watch(northwards)(*agents, chosen=[1], delay=0.3)
    later, states = np.append(TIMES, TAIL) + 0.3, np.hstack([found.states, found.tail])
    assert list(found.intents) == ["keep going", "north"]
    assert (states[0, :, 0], states[1, :, 1]) == (
        pytest.approx(5 + 3 * later),
        pytest.approx(2 * later),
    )


def test_the_built_in_modes_are_the_intents_that_a_user_gets():
    direct, wrapped = Watch(), Watch(lambda *given: find_intents(*given))
    for time in 0.1 * np.arange(15):
        seen = time - 0.1
        agents = (
            Agent(id="c", x=20 + 10 * seen - 1.5 * seen**2, y=0.5, vx=10 - 3 * seen, age=0.1),
            Agent(id="p", kind="pedestrian", x=30 + seen, y=-4, vx=1, age=0.1),
            Agent(id="o", kind="obstacle", x=50, y=0.5 * time, vy=0.5),
        )
        ours, theirs = direct(*agents, time=time), wrapped(*agents, time=time)
    assert list(ours.intents) == list(theirs.intents)
    assert ours.probabilities == pytest.approx(theirs.probabilities)
    assert ours.states == pytest.approx(theirs.states)


def test_the_belief_is_bayes_rule_on_the_last_forecast():
    watch = Watch()
    first = watch(Agent(id="p", kind="pedestrian", x=30, y=-4, vx=1.3))
    tracks = watch.tracker.update(0.4, [Agent(id="p", kind="pedestrian", x=30.45, y=-4, vx=0.9)])
    second = watch.forecaster.forecast(
        0.4, tracks, np.arange(1), CONTEXT, ego=0j, ego_waits=False, delay=0
    )
    seen = np.append(tracks.places, tracks.velocities).view(float)
    expected = updated(np.log(first.probabilities), seen, features(first.states[:, 2]), 0.3)
    assert chances(second) == pytest.approx(dict(zip(first.intents, np.exp(expected), strict=True)))


@pytest.mark.parametrize(("y", "first"), [(5, "cross left"), (-5, "cross right")])
def test_of_equally_likely_forecasts_the_one_towards_the_ego_is_first(y, first):
    found = Watch()(Agent(id="p", kind="pedestrian", x=30, y=0), ego=1j * y)
    assert found.intents[1] == first
    assert found.probabilities[1] == pytest.approx(found.probabilities[2])


def test_who_stands_while_the_ego_waits_is_ever_less_likely_to_set_off():
    watch, person = Watch(), Agent(id="p", kind="pedestrian", x=30, y=-3)
    patient = Watch()
    for time in range(3):
        waited, drove = watch(person, time=time, ego_waits=True), patient(person, time=time)
    odds = [chances(own)["cross"] / chances(own)["wait"] for own in (waited, drove)]
    assert odds[0] == pytest.approx(odds[1] * math.exp(-2), rel=0.01)


def test_only_a_driver_behind_the_ego_in_the_lane_that_it_wants_may_let_it_in():
    rear = float(STRAIGHT.path.locate([0, 0])[0])
    lane = LaneBid(STRAIGHT.path, 3.5, 3.5, rear + 4 * TIMES, np.full(26, 4.0), 1.0)
    bid = Bid(np.zeros((0, 2)), 0.8, lane, 0.3, ())
    places = (-10, 3.5), (10, 3.5), (-10, 0)
    found = Watch()(*(Agent(id=str(n), x=x, y=y, vx=8) for n, (x, y) in enumerate(places)), bid=bid)
    (answer,) = (n for n, name in enumerate(found.intents) if name == "let in")
    assert (found.id_of(answer), found.gives_way[answer]) == ("0", True)
    assert found.probabilities[answer] == pytest.approx(0.3)
    assert (found.states[answer, :, 0] + 2.25 < 4 * TIMES).all()


ACROSS = np.column_stack([np.zeros(20), np.arange(20.0) - 6])


def test_a_driver_who_can_stop_short_of_the_egos_way_may_let_it_across():
    bid = Bid(ACROSS, 0.8, None, 0.3, ())
    far, near, gone = (Agent(id=str(x), x=x, y=0, vx=8) for x in (-30, -9, 10))
    found = Watch()(far, near, gone, bid=bid)
    (answer,) = np.flatnonzero(found.answers)
    assert (found.id_of(answer), found.gives_way[answer]) == (far.id, False)
    x, _, speed, _ = found.tail[answer, -1]
    assert speed == 0
    assert -7 < x + 2.25 < -2


def test_driving_on_speaks_against_letting_in_only_once_the_ego_has_asked():
    def chance(shown):
        watch, bid = Watch(), Bid(ACROSS, 0.8, None, 0.3, shown)
        for time in np.arange(0, 2, 0.1):
            found = watch(Agent(id="car", x=8 * time - 36, y=0, vx=8), time=time, bid=bid)
        return found.probabilities[found.answers].item()

    assert chance(()) > 0.2
    assert chance(("car",)) < chance(()) / 2


def test_with_nobody_there_are_no_forecasts():
    found = Watch()()
    assert (found.states.shape, found.tail.shape) == ((0, 26, 4), (0, len(TAIL), 4))
    assert (len(found.halves), len(found.is_person)) == (0, 0)


@pytest.mark.parametrize("horizon", [3, 26])
def test_anybody_anywhere_in_a_junction_has_finite_forecasts_with_distinct_names(tmp_path, horizon):
    road, random = junction("light", crossing=True).loaded(tmp_path), np.random.default_rng(0)
    known = {"lanes": road, "yielding": {"5": 5.0, "10": 2.0}, "too_late": (0, 1e3)}
    for state in ("red", "yellow"):
        watch = Watch(times=TIMES[:horizon], signals={"50": state}, **known)
        for time in (0, 0.5, 1):
            places = random.normal(0, [12, 4], (100, 2))
            yaws = random.integers(4, size=100) * math.pi / 2 + random.normal(0, 0.2, 100)
            speeds = random.choice([0, 0.2, 1, 8, 40], 100)
            kinds = random.choice(["car", "cyclist", "pedestrian", "obstacle"], 100).tolist()
            velocities = speeds * np.exp(1j * yaws)
            rows = enumerate(zip(kinds, places, yaws, velocities, strict=True))
            agents = [
                Agent(id=str(n), kind=kind, x=x, y=y, yaw=yaw, vx=v.real, vy=v.imag)
                for n, (kind, (x, y), yaw, v) in rows
            ]
            found = watch(*agents, time=time, delay=0.1)
            assert np.isfinite(np.hstack([found.states, found.tail])).all()
            assert np.bincount(found.owners, found.probabilities, len(found.ids)) == pytest.approx(
                1
            )
            assert len(set(zip(found.owners, found.intents, strict=True))) == len(found.owners)


STREET = {"edges": lambda stations: (np.full(len(stations), -1.75), np.full(len(stations), 5.25))}


def detour(*agents):
    """The first agent's, as its probability and its places."""
    found = Watch(**STREET)(*agents)
    for index, (owner, intent) in enumerate(zip(found.owners, found.intents, strict=True)):
        if (owner, intent) == (0, "go round"):
            return found.probabilities[index], np.vstack([found.states[index], found.tail[index]])
    return 0.0, None


@pytest.mark.parametrize(("kind", "y", "speed"), [("cyclist", -1.2, 5), ("car", 0, 7)])
def test_somebody_may_go_round_a_whole_row_at_the_kerb_and_back(kind, y, speed):
    driver = Agent(id="d", kind=kind, x=0, y=y, vx=speed)
    row = [Agent(id=f"p{x}", x=x, y=-1) for x in (20, 27)]
    chance, states = detour(driver, *row)
    beside = states[(states[:, 0] > 17) & (states[:, 0] < 30), 1]
    assert chance > 0.3
    assert beside.min() > -1 + (row[0].width + driver.width) / 2
    assert states[-1, 1] == pytest.approx(y, abs=0.1)


def test_an_oncoming_driver_who_is_out_in_the_egos_lane_stays_there_until_they_are_past():
    lorry = Agent(id="p", kind="truck", x=35, y=3.5, yaw=math.pi)
    chance, states = detour(Agent(id="d", x=50, y=0.3, vx=-8, yaw=math.pi), lorry)
    assert chance > 0.3
    assert states[states[:, 0] > 30, 1].max() < 1
    assert states[-1, 1] == pytest.approx(3.5, abs=0.1)


def test_a_queue_is_gone_round_only_by_a_driver_who_is_too_fast_to_join_it():
    queue = Agent(id="q", x=20, y=-0.3)
    assert detour(Agent(id="d", x=0, y=0, vx=8), queue)[0] == 0
    assert detour(Agent(id="d", x=0, y=0, vx=14), queue)[0] > 0.2
