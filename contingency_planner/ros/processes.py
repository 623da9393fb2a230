"""Runs nodes as child processes that talk to nobody else and do not outlive us."""

import os
import random
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from contingency_planner.support.child_processes import end_with_parent
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import CONFIG

GRACE_S = 5.0
DOMAINS = range(50, 102)
"""Away from the low ids that vehicles use. Higher ones collide with Linux's ephemeral ports."""
FIRST_PORT, PORTS_PER_DOMAIN = 7400, 250
"""DDS's standard mapping of domains to UDP ports."""
OUTSIDE_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTRTPS_DEFAULT_PROFILES_FILE",
                 "CYCLONEDDS_URI")  # fmt: skip


@contextmanager
def private_environment() -> Iterator[dict[str, str]]:
    """Ours, with discovery kept to this machine, and to a domain that nobody else has."""
    environment = {key: value for key, value in os.environ.items() if key not in OUTSIDE_PEERS}
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    environment["FASTDDS_DEFAULT_PROFILES_FILE"] = str(CONFIG / "fastdds.xml")
    if os.environ.get("ROS_DISTRO") == "humble":  # It has only this older switch.
        environment["ROS_LOCALHOST_ONLY"] = "1"
    with socket.socket(socket.AF_UNIX) as claim:
        yield environment | {"ROS_DOMAIN_ID": str(_claim_domain(claim))}


def _claim_domain(claim: socket.socket) -> int:
    """A name in Linux's abstract namespace is a lock for all users, which ends with its process."""
    rows = Path("/proc/net/udp").read_text("ascii").splitlines()[1:]
    ports = [int(row.split()[1].rpartition(":")[2], 16) for row in rows]
    taken = {str((port - FIRST_PORT) // PORTS_PER_DOMAIN) for port in ports}
    taken.add(os.environ.get("ROS_DOMAIN_ID", ""))
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        if str(domain) not in taken:
            with suppress(OSError):
                claim.bind(f"\0contingency-planner/domain/{domain}")
                return domain
    raise InputError(f"every ROS domain from {DOMAINS[0]} to {DOMAINS[-1]} is in use")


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
