"""Optional dependencies."""

import os
import subprocess
from importlib import invalidate_caches
from importlib.util import find_spec

from contingency_planner.support.errors import InputError


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Under ./run, which names itself in the environment, the extra is installed now."""
    if find_spec(module) is None and (installer := os.environ.get("CONTINGENCY_PLANNER_RUN")):
        subprocess.run([installer, "extras", extra], stdin=subprocess.DEVNULL, check=False)
        invalidate_caches()
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs an extra: pip install 'contingency_planner[{extra}]'")
