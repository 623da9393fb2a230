"""The names of the planner node's inputs, and of the topics from it to the wheels."""

EGO = "ego/odom"
AGENTS = "agents/odom"
TRACKS = "agents/tracks"
COVARIANCES = "agents/covariances"
GRID = "grid"
FUTURES = "agents/futures"
PATH = "reference_path"
LINE = "reference_line"
GOAL = "goal_pose"
LANES = "reference_route"
SIGNALS = "signals"
SPEED_LIMIT = "speed_limit"
NAVIGATE = "navigate"
PLAN = "contingency_plan"
CMD_VEL = "cmd_vel"
ACKERMANN = "ackermann_cmd"


def of_agent(name: str) -> str:
    return f"agents/{name}/odom"
