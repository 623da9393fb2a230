"""The names of the planner node's inputs."""

EGO = "ego/odom"
AGENTS = "agents/odom"
TRACKS = "agents/tracks"
PATH = "reference_path"
LINE = "reference_line"
GOAL = "goal_pose"
LANES = "reference_route"
SIGNALS = "signals"
SPEED_LIMIT = "speed_limit"


def of_agent(name: str) -> str:
    return f"agents/{name}/odom"
