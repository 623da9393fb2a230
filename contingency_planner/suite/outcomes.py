"""What is kept of one driver in one episode, and where."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from contingency_planner.recordings.case import cause_of
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.drivers.checkout import changed_settings
from contingency_planner.simulation.drivers.naming import CHECKOUT, is_users
from contingency_planner.simulation.hazards.episodes import SceneEpisode, must_avoid
from contingency_planner.simulation.hazards.families import LISTED
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.runs import Run
from contingency_planner.suite.groups import DATA, Entry
from contingency_planner.support.cache import cache_folder
from contingency_planner.support.plugins import UsersError, files_of
from contingency_planner.support.provenance import code_id, code_id_of, digest_of
from contingency_planner.support.resources import PACKAGE
from contingency_planner.support.text_files import file_stem
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import Vehicle

EXPERT = "expert"
"""As a driver's name: each episode's own, such as a scene's script or the recorded human."""
VARIANT = "variant "
"""Begins the name of a driver with a configuration of its own. `METHOD=FILE` follows."""
HARNESS = ("simulation", "recordings", "maps", "suite")
"""The packages that make and judge the episodes."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`fault` is the gravest reason why it did not pass, if it did not."""

    group: str
    episode: str
    fault: str
    left_road: bool
    cycles: int
    ok_cycles: int
    broken_promises: int
    found: dict[str, Any] = field(repr=False)

    @property
    def key(self) -> tuple[str, str]:
        return self.group, self.episode

    @property
    def findings(self) -> Findings:
        return Findings(**self.found)


class Job(NamedTuple):
    entry: Entry
    driver: str
    config: str
    patience_s: float
    changes: tuple[tuple[str, float], ...] = ()

    @property
    def run(self) -> Run:
        is_expert = self.driver == EXPERT and self.entry.expert
        driver, episode = is_expert or (self.driver, self.entry.episode)
        driver, config = variant_of(driver) or (driver, self.config)
        return Run(episode, driver, config, self.changes, self.patience_s)


def variant_of(driver: str) -> tuple[str, str] | None:
    """The method and the parameter file that a driver's name has, if it is a variant's."""
    method, _, file = driver.removeprefix(VARIANT).partition("=")
    return (method, file) if driver.startswith(VARIANT) else None


def attempt(jobs: Sequence[Job]) -> list[tuple[Job, Outcome | Exception]]:
    """An error in one episode ends no other."""
    results: list[tuple[Job, Outcome | Exception]] = []
    for job in jobs:
        try:
            results.append((job, _outcome(job)))
        except UsersError as error:
            results.append((job, error))
        except Exception as error:
            results.append(
                (job, RuntimeError(f"{job.entry.family}: {job.driver}: {cause_of(error)}"))
            )
    return results


def _outcome(job: Job) -> Outcome:
    drive = job.run.drive()
    statuses = [own.status for own in drive.cycles if own.plan is not None]
    return Outcome(
        group=job.entry.group,
        episode=job.entry.name,
        fault=_fault(job, drive),
        left_road=bool(drive.left_road),
        cycles=len(statuses),
        ok_cycles=statuses.count("ok"),
        broken_promises=drive.broken_promises,
        found=vars(drive.findings),
    )


def _fault(job: Job, drive: Drive) -> str:
    """A scripted hazard can be avoided, so any contact counts. Among traffic, others make some."""
    found, episode = drive.findings, job.entry.episode
    counts_all = isinstance(episode, SceneEpisode) and not episode.style
    if found.contacts and isinstance(episode, SceneEpisode) and episode.family in LISTED:
        assert drive.scene is not None
        if not must_avoid(episode, drive.scene, job.run):
            return ""
    faults = {
        f"hit {', '.join(found.at_fault)}": found.at_fault,
        f"stood in the way of {', '.join(found.in_the_way)}": found.in_the_way,
        f"was hit by {', '.join(found.contacts)}": counts_all and found.contacts,
        f"ran signal {', '.join(found.red_lights)}": found.red_lights,
        "left the road": drive.left_road,
        drive.failure: drive.failure,
    }
    return next((text for text, holds in faults.items() if holds), "")


def store_of(driver: str, settings: Settings, folder: Path) -> tuple[Path, str]:
    """The file of a driver's outcomes, and the digest of all that they depend on.

    Those of another checkout stay in the cache, and outlive changes to our own planner.
    """
    inputs: list[object] = [code_id(), dict(settings)]
    if driver.startswith(CHECKOUT):
        other = Path(driver.removeprefix(CHECKOUT))
        codes = [code_id_of(*(PACKAGE / own for own in HARNESS)), code_id_of(other / PACKAGE.name)]
        defaults = digest_of(other.glob("config/traffic.yaml"))
        inputs = [codes, defaults, changed_settings(settings), repr(Vehicle.of(settings))]
        folder, driver = cache_folder(), "suite-against"
    elif variant := variant_of(driver):
        inputs.append(dict(model_of(variant[1]).settings))
    elif is_users(driver):
        inputs.append(digest_of(files_of(driver)))
    inputs += [driver, os.environ.get(DATA) and str(Path(os.environ[DATA]).absolute())]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]
    return folder / f"{file_stem(driver)}-{digest}.jsonl", digest
