import dataclasses

import pytest

from contingency_planner.game import (
    Game,
    GameSolver,
    InputError,
    PrivateConstraint,
    SharedConstraint,
)
from contingency_planner.game.numeric import NumericGame
from support import queue, scenario, towards, walker


def potential(game):
    return NumericGame(game).problem.potential


def test_costs_are_scaled_by_the_inverse_of_responsibility():
    assert potential(scenario("overtaking").game).cost_scales == pytest.approx([1, 1000, 1000])


def test_a_coupled_cost_has_none():
    follower = walker("human", lambda stage: (stage.states["human"] - stage.states["ego"]) ** 2)
    game = dataclasses.replace(queue(), players=[queue().players[0], follower])
    assert potential(game) is None
    with pytest.raises(InputError, match="needs a game with a potential"):
        GameSolver(game, backend="ipopt")


def test_a_private_constraint_on_somebody_else_has_none():
    private = PrivateConstraint("headway", queue().constraints[0].function, player="ego")
    assert potential(dataclasses.replace(queue(), constraints=[private])) is None


@pytest.mark.parametrize(("last", "exists"), [(0.25, True), (0.3, False)])
def test_responsibilities_must_agree_around_a_loop(last, exists):
    def apart(a, b, share):
        return SharedConstraint(
            a + b, lambda stage: stage.states[a] - stage.states[b], responsibility={a: 1, b: share}
        )

    game = Game(
        players=[walker(name, towards(name, 0)) for name in "abc"],
        hypotheses=["only"],
        horizon=3,
        constraints=[apart("a", "b", 0.5), apart("b", "c", 0.5), apart("a", "c", last)],
    )
    assert (potential(game) is not None) == exists
