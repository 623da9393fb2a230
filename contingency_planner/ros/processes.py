"""Runs nodes as child processes that talk to nobody else and do not outlive us."""

import os
import random
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from contingency_planner.children import end_with_parent

GRACE_S = 5.0
DOMAINS = range(50, 102)
"""Away from the low ids that vehicles use. Higher ones collide with Linux's ephemeral ports."""
OUTSIDE_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTDDS_DEFAULT_PROFILES_FILE",
                 "FASTRTPS_DEFAULT_PROFILES_FILE", "CYCLONEDDS_URI")  # fmt: skip


def private_environment() -> dict[str, str]:
    """Ours, with discovery kept to this machine and to another domain than the caller's."""
    environment = {key: value for key, value in os.environ.items() if key not in OUTSIDE_PEERS}
    domains = [str(n) for n in DOMAINS if str(n) != os.environ.get("ROS_DOMAIN_ID")]
    environment["ROS_DOMAIN_ID"] = random.SystemRandom().choice(domains)
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":  # It has only this older switch.
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment


@contextmanager
def node_process(
    arguments: Sequence[str],
    environment: dict[str, str],
    log: Path,
    module: str = "contingency_planner",
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs `contingency-planner ARGUMENTS`, or another `module`, until the block ends."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            preexec_fn=end_with_parent,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(GRACE_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
