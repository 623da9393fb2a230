"""The model of a game with a fixed set of players."""

from contingency_planner.planning.fixed_players import FixedPlayers
from contingency_planner.planning.options import Options
from contingency_planner.planning.prepared import PreparedGame


class Model(PreparedGame):
    """A game, its solver, and how the ego stops. It is slow to build, so planners can share one.

    Args:
        time_step: Seconds between the game's states.
        brake: Takes the ego's state to the control that slows it along its path.
        backend: A backend's name.
    """

    def cycles(self, options: Options) -> FixedPlayers:
        return FixedPlayers(self, options)
